"""The dry phantom, simulated: still, and moving in the helmet."""

from dataclasses import replace
from functools import lru_cache, partial
from itertools import product

import mne
import numpy as np
import pandas as pd
from scipy.spatial.transform import Rotation

from mebook.base.seeds import random
from mebook.data import manifest, template
from mebook.data.recordings import sss
from mebook.data.simulate import constants as c
from mebook.data.simulate import evoked, noise
from mebook.data.simulate.superposition import Superposition
from mebook.numerics.arrays import Array
from mebook.numerics.forward.coils import Coils, move_coils
from mebook.numerics.forward.geometry import affine
from mebook.numerics.forward.sphere import one_sphere
from mebook.numerics.inverse.linalg import numerical_rank
from mebook.numerics.toolboxes.beamformer import Beamformer, PreparedLeadfield
from mebook.numerics.toolboxes.covariance import Summary, Windows
from mebook.numerics.toolboxes.measures import measure
from mebook.numerics.toolboxes.pipelines import PIPELINES, Pipeline
from mebook.numerics.toolboxes.trials import epoch_times, from_continuous
from mebook.running.workers import close_pool
from mebook.studies.jaiswal2020.datasets import Rows
from mebook.studies.jaiswal2020.settings import Settings, Size

AMPLITUDES = (20, 200, 1000)  # nAm
_ORIGIN = np.zeros(3)
_RADIUS = 0.072  # of the scanned half ball; the shallowest dipole is at 64 mm


def dipoles() -> tuple[Array, Array]:
    """Positions and directions of the phantom's 32 dipoles; number 1 is at index 0."""
    return mne.dipole.get_phantom_dipoles("vectorview")


class _Phantom:
    """The phantom in the helmet, with a background of `duration` seconds."""

    def __init__(self, seed: int, size: Size, duration: float) -> None:
        rng = random(seed, "phantom")
        self.sfreq = size.sfreq
        self.info = template.helmet("neuromag", size.sfreq)
        self.info["dev_head_t"]["trans"] = affine(np.negative(c.PHANTOM_CENTRE))
        self.types = np.array(self.info.get_channel_types())
        self.coils = Coils.from_info(self.info)
        turn = np.radians(c.PHANTOM_TURN_DEG) * rng.standard_normal(3)
        self.error = affine(c.PHANTOM_SHIFT * rng.standard_normal(3), turn)
        self.gains = 1 + c.SENSOR_GAIN_SPREAD * rng.standard_normal(
            (len(self.types), 1)
        )
        n = round(duration * size.sfreq)
        self.background = evoked.empty_room(rng, self.info, n)
        self.background *= self.gains
        self.onsets = evoked.draw_onsets(rng, n, size.sfreq, (1.0, 1.0))
        self.course = evoked.repeated(
            evoked.burst(size.sfreq, 20, 0.5)[None], self.onsets, n
        )
        times = epoch_times(size.sfreq, (-0.5, 0.5))
        self.windows = Windows(times, (0.05, 0.5), (-0.5, -0.05), (2, 40))
        self.spacing = size.phantom_grid_mm / 1e3
        steps = np.arange(-30, 31) * self.spacing
        points = np.stack(np.meshgrid(steps, steps, steps[30:]), -1).reshape(-1, 3)
        radii = np.linalg.norm(points, axis=1)
        self.positions = points[(radii <= _RADIUS) & (radii > 0)]
        self.leadfield = PreparedLeadfield(
            one_sphere(self.coils, self.positions, _ORIGIN)
        )
        mixings = {
            "raw": np.eye(len(self.types)),
            "SSS": sss.sss_matrix(self.info, _ORIGIN),
        }
        self.still = Superposition(
            self.background,
            self.course,
            self.onsets,
            size.sfreq,
            self.windows,
            self.types,
            mixings,
        )

    def field(self, number: int, movement: Array) -> Array:
        """The true field (channels, 1) of a dipole, after the phantom has moved."""
        position, direction = (x[number - 1] for x in dipoles())
        coils = move_coils(self.error @ np.linalg.inv(movement), self.coils)
        return self.gains * (one_sphere(coils, position[None], _ORIGIN) @ direction)

    def rows(
        self,
        number: int,
        summaries: dict[str, Summary],
        methods: dict[str, tuple[Pipeline, float]],
        **labels: object,
    ) -> Rows:
        rank = numerical_rank(summaries["mne"].noise_cov)
        snr = summaries["mne"].snr_db(self.types == "mag", rank)
        target = dipoles()[0][number - 1]
        rows = []
        for name, (pipeline, reg) in methods.items():
            summary = summaries.get(name, summaries["mne"])
            values = Beamformer.of(pipeline, summary, self.types, rank, reg).map(
                self.leadfield
            )
            found = measure(values, self.positions, self.spacing, target)
            radius = round(1e3 * float(np.linalg.norm(target)))
            rows.append(
                {
                    "dipole": number,
                    "radius_mm": radius,
                    **labels,
                    "pipeline": name,
                    "snr_db": snr,
                    **found,
                }
            )
        return rows


_phantom = lru_cache(maxsize=1)(_Phantom)


def run_still(settings: Settings, rule: tuple[Pipeline, float]) -> pd.DataFrame:
    """One row for each dipole, amplitude, preprocessing and pipeline, and for `rule`."""
    close_pool()  # the workers' head is no longer needed, and their memory is
    dipoles = settings.size.static_dipoles
    found = settings.each("Still phantom", partial(_still, settings, rule), dipoles)
    return pd.DataFrame([row for rows in found for row in rows])


def _still(settings: Settings, rule: tuple[Pipeline, float], number: int) -> Rows:
    size = settings.size
    phantom = _phantom(settings.seed, size, min(size.duration, 105))
    field = phantom.field(number, np.eye(4))
    rows = []
    methods = {name: (p, settings.reg) for name, p in PIPELINES.items()} | {
        "data-driven": rule
    }
    for nam, processing in product(AMPLITUDES, phantom.still.mixings):
        summaries = {
            name: phantom.still.summary(pipeline, nam * 1e-9 * field, processing)
            for name, pipeline in PIPELINES.items()
            if name != "textbook"  # which has MNE's
        }
        rows += phantom.rows(
            number, summaries, methods, amplitude_nam=nam, processing=processing
        )
    return rows


def run_causes(settings: Settings) -> pd.DataFrame:
    """MNE's pipeline on the still phantom after SSS, without one suspect at a time."""
    found = settings.each(
        "Causes", partial(_causes, settings), settings.size.static_dipoles
    )
    return pd.DataFrame([row for rows in found for row in rows])


def _causes(settings: Settings, number: int) -> Rows:
    size, pipeline = settings.size, PIPELINES["mne"]
    phantom = _phantom(settings.seed, size, min(size.duration, 105))
    position, direction = (x[number - 1] for x in dipoles())
    exact = one_sphere(phantom.coils, position[None], _ORIGIN) @ direction
    field = phantom.field(number, np.eye(4))
    quiet = phantom.still.summary(pipeline, 0 * field, "SSS").noise_cov
    rows = []
    for nam in AMPLITUDES:
        usual, flawless = (
            phantom.still.summary(pipeline, nam * 1e-9 * x, "SSS")
            for x in (field, exact)
        )
        leak = np.trace(usual.noise_cov) / np.trace(quiet)
        for change, summary in {
            "none": usual,
            "noise covariance without the signal": replace(usual, noise_cov=quiet),
            "no error in gain or position": flawless,
        }.items():
            labels = {
                "amplitude_nam": nam,
                "change": change,
                "baseline_over_noise": leak,
            }
            methods = {"mne": (pipeline, settings.reg)}
            rows += phantom.rows(number, {"mne": summary}, methods, **labels)
    return rows


def movement(settings: Settings) -> tuple[Array, Array, bool]:
    """Times (s), the phantom's movements (4 x 4) from its start, and whether recorded.

    The recorded trace lasts 16 s, and is played forward and backward in turn.
    """
    if recorded := manifest.present("head-position"):
        (file,) = manifest.datasets()["head-position"].files
        shifts, turns, times = mne.chpi.head_pos_to_trans_rot_t(
            mne.chpi.read_head_pos(file.local)
        )
        to_head = np.array(
            [
                affine(s, Rotation.from_matrix(r).as_rotvec())
                for s, r in zip(shifts, turns, strict=True)
            ]
        )
        moves = to_head[0] @ np.linalg.inv(to_head)
        times = times - times[0]
    else:
        times = np.arange(40) * 0.4
        wander = noise.coloured(
            random(settings.seed, "wander"), (6, 40), 2.5, lambda hz: np.exp(-hz / 0.1)
        )
        wander = (wander - wander[:, :1]).T / wander.std(1)
        moves = np.array(
            [
                affine(c.WANDER * w[:3], np.radians(c.WANDER_TURN_DEG) * w[3:])
                for w in wander
            ]
        )
    there_and_back = np.r_[np.arange(len(times)), np.arange(len(times) - 2, 0, -1)]
    order = np.resize(there_and_back, 20 * len(times))
    starts = np.r_[0, np.cumsum(np.abs(np.diff(times[order])))]
    used = np.flatnonzero(starts < settings.size.moving_duration - 0.1)[
        :: settings.size.position_step
    ]
    return starts[used], moves[order[used]], recorded


def run_moving(settings: Settings) -> pd.DataFrame:
    """One row for each dipole at 200 nAm, preprocessing and pipeline."""
    close_pool()
    times, moves, _ = movement(settings)
    scan = partial(_moving, settings, times, moves)
    found = settings.each("Moving phantom", scan, settings.size.moving_dipoles)
    return pd.DataFrame([row for rows in found for row in rows])


def _moving(settings: Settings, times: Array, moves: Array, number: int) -> Rows:
    phantom = _Phantom(settings.seed, settings.size, settings.size.moving_duration)
    samples = phantom.background.astype(float)
    starts = np.round(times * phantom.sfreq).astype(int)
    del phantom.background, phantom.still  # tSSS needs the room
    for start, stop, moved in zip(starts, [*starts[1:], None], moves, strict=True):
        samples[:, start:stop] += (
            200e-9 * phantom.field(number, moved) * phantom.course[:, start:stop]
        )
    to_head = np.linalg.inv(moves) @ phantom.info["dev_head_t"]["trans"]
    head_pos = np.zeros((len(times), 10))
    head_pos[:, 0], head_pos[:, 4:7] = starts / phantom.sfreq, to_head[:, :3, 3]
    head_pos[:, 1:4] = mne.transforms.rot_to_quat(to_head[:, :3, :3])
    methods = {name: (p, settings.reg) for name, p in PIPELINES.items()}
    rows = []
    for processing in ("raw", "tSSS + MC"):
        if processing != "raw":
            sss.compensate(phantom.info, samples, _ORIGIN, head_pos)
        summaries = {
            name: from_continuous(
                pipeline,
                samples,
                phantom.sfreq,
                phantom.onsets,
                phantom.windows,
                phantom.types,
            )
            for name, pipeline in PIPELINES.items()
            if name != "textbook"
        }
        rows += phantom.rows(
            number, summaries, methods, amplitude_nam=200, processing=processing
        )
    return rows

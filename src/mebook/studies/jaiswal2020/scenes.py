"""The simulated head in which sources are placed: its background and its head models.

Each worker builds a scene once, and keeps only the one in use.
"""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import mne
import numpy as np
from scipy.spatial.distance import cdist

from mebook.base.errors import refuse
from mebook.data import template
from mebook.data.recordings import load
from mebook.data.recordings.continuous import read_continuous
from mebook.data.recordings.recording import Recording
from mebook.data.recordings.sss import sss_matrix
from mebook.data.recordings.table import Row
from mebook.data.simulate import constants as c
from mebook.data.simulate import evoked, people
from mebook.numerics.arrays import Array, unit
from mebook.numerics.forward.geometry import depth_below
from mebook.numerics.forward.head import boundary_elements
from mebook.numerics.inverse.linalg import numerical_rank
from mebook.numerics.toolboxes.beamformer import Beamformer, PreparedLeadfield
from mebook.numerics.toolboxes.covariance import Summary, Windows
from mebook.numerics.toolboxes.pipelines import HeadModel, Pipeline
from mebook.numerics.toolboxes.trials import epoch_times
from mebook.running.work import random
from mebook.steps.head_models import model_leadfield
from mebook.studies.jaiswal2020.settings import ACTIVE, BAND, BASELINE, Settings
from mebook.studies.jaiswal2020.superposition import Superposition

_LEAST_DEPTH = 0.0075  # of the paper's sources below the inner skull


@dataclass(frozen=True)
class Key:
    """All that a scene depends on."""

    seed: int
    sfreq: float
    duration: float
    grid_mm: float
    background: Row | None

    @classmethod
    def of(cls, settings: Settings) -> "Key":
        size = settings.size
        row = (
            Row(1, "background", "rest", settings.background)
            if settings.background
            else None
        )
        return cls(settings.seed, size.sfreq, size.duration, size.grid_mm, row)


@dataclass(eq=False)
class Scene:
    """A person in a Neuromag helmet, or in that of the user's own resting recording."""

    key: Key
    _leadfields: dict[HeadModel, PreparedLeadfield] = field(default_factory=dict)
    _experiment: tuple[object, Superposition] | None = None

    @cached_property
    def recording(self) -> Recording:
        """The sensors, and the head as the analysis believes it."""
        if self.key.background:
            return load.load_checked(self.key.background, "meg")
        info = self.person.info
        raw = mne.io.RawArray(np.zeros((len(info.ch_names), 1)), info, verbose="error")
        return Recording(
            "", "", raw, self.person.believed, "", tuple(info.ch_names), {}
        )

    @cached_property
    def person(self) -> people.Person:
        rng = random(self.key.seed, "toolboxes", "person")
        if not self.key.background:
            return people.draw_person(template.helmet("neuromag", self.key.sfreq), rng)
        error = people.jitter(rng, c.COREGISTRATION_SHIFT, c.COREGISTRATION_TURN_DEG)
        head = self.recording.head
        return people.Person(
            self.recording.sensors(self.names), head.moved(error), head
        )

    @property
    def names(self) -> list[str]:
        return list(self.recording.channels)

    @cached_property
    def types(self) -> Array:
        return self.recording.types(self.names)

    @cached_property
    def background(self) -> tuple[Array, float]:
        """Continuous samples, and their rate."""
        if self.key.background:
            data = read_continuous(self.recording.data, self.names, self.key.sfreq, 0.1)
            return data.samples[:, : round(self.key.duration * data.sfreq)], data.sfreq
        rng = random(self.key.seed, "toolboxes", "rest")
        n = self.key.duration * self.key.sfreq
        return evoked.resting_background(rng, self.person, round(n)), self.key.sfreq

    @cached_property
    def mixings(self) -> dict[str, Array]:
        """Each kind of preprocessing as a matrix. SSS needs untouched Neuromag data."""
        mixings = {"raw": self.recording.subspace(self.names)}
        untouched = np.allclose(mixings["raw"], np.eye(len(self.names)))
        if untouched and len(self.names) > 250 and set(self.types) == {"mag", "grad"}:
            middle = self.person.believed.inner_skull.vertices.mean(0)
            mixings["SSS"] = sss_matrix(self.person.info, middle)
        return mixings

    @cached_property
    def ranks(self) -> dict[str, int]:
        return {name: numerical_rank(m @ m.T) for name, m in self.mixings.items()}

    @property
    def grid(self) -> template.Grid:
        return template.grid(self.key.grid_mm / 1e3)

    @cached_property
    def positions(self) -> Array:
        """The scanned points in the head frame."""
        return self.person.believed.locate(self.grid.mni)

    def fields(self, model: HeadModel, positions: Array) -> Array:
        """A head model's lead field, after the file's projectors."""
        fields = model_leadfield(model, self.recording, self.names, positions)
        projector = self.recording.projector(self.names)
        return np.tensordot(projector, fields, 1) if self.key.background else fields

    def leadfield(self, model: HeadModel) -> PreparedLeadfield:
        if model not in self._leadfields:
            self._leadfields[model] = PreparedLeadfield(
                self.fields(model, self.positions), "single"
            )
        return self._leadfields[model]

    def dipoles(self, vertices: Array) -> tuple[Array, Array]:
        """Positions and true fields (channels, dipoles) of cortical dipoles.

        They come from a finer boundary-element model than any pipeline has, of the
        true skull.
        """
        cortex = template.cortex()
        head = self.person.head
        positions = head.locate(cortex.vertices[vertices])
        normals = unit(cortex.normals[vertices] @ np.linalg.inv(head.from_mni[:3, :3]))
        fields = boundary_elements(self.person.info, (head.inner_skull,), positions)
        return positions, np.einsum("mpi,pi->mp", fields, normals)

    def experiment(self, responses: Array, windows: Windows) -> Superposition:
        """The background, with `responses` (sources, samples) every 1 to 1.2 s."""
        key = (responses.tobytes(), windows.active, windows.baseline, windows.band)
        if self._experiment is None or self._experiment[0] != key:
            samples, sfreq = self.background
            rng = random(self.key.seed, "toolboxes", "onsets")
            onsets = evoked.draw_onsets(rng, samples.shape[1], sfreq, (1.0, 1.2))
            courses = evoked.repeated(responses, onsets, samples.shape[1])
            self._experiment = (
                key,
                Superposition(
                    samples, courses, onsets, sfreq, windows, self.types, self.mixings
                ),
            )
        return self._experiment[1]

    def beamformer(
        self, pipeline: Pipeline, summary: Summary, processing: str, reg: float
    ) -> Beamformer:
        return Beamformer.of(pipeline, summary, self.types, self.ranks[processing], reg)


def scene_of(settings: Settings) -> Scene:
    """The scene of these settings."""
    return _scene(Key.of(settings))


_scene = lru_cache(maxsize=1)(Scene)


def simulation_windows(settings: Settings, sfreq: float) -> Windows:
    """The windows of the main simulation, whose trials allow half a second each way."""
    active, baseline = settings.active or ACTIVE, settings.baseline or BASELINE
    span = np.clip([active, baseline], -0.5, 0.5)
    if span.max() - span.min() < 3 / sfreq:
        span = np.array([[-0.5, 0.5]])
    return Windows(epoch_times(sfreq, *span), active, baseline, settings.band or BAND)


def source_vertices(n_sources: int) -> Array:
    """Left cortical vertices, each as far as possible from those before it."""
    candidates = np.arange(2562)
    head = template.head()
    places = template.cortex().vertices[candidates]
    candidates = candidates[
        depth_below(head.inner_skull, head.locate(places)) > _LEAST_DEPTH
    ]
    places = template.cortex().vertices[candidates]
    chosen = [places[:, 2].argmax()]
    while len(chosen) < n_sources:
        chosen.append(cdist(places, places[chosen]).min(1).argmax())
    return candidates[chosen]


def check_simulation(settings: Settings) -> None:
    """Refuse windows, or a background recording, that the simulation cannot use."""
    simulation_windows(settings, settings.size.sfreq).operators("tapered")

    def unsuitable(recording: Recording) -> list[str]:
        data = recording.data
        # Less would leave the shortest baseline with fewer samples than channels.
        if not isinstance(data, mne.io.BaseRaw) or data.times[-1] < 29.9:
            return ["a background must be continuous, and at least 30 s long."]
        if data.info["sfreq"] < 200:
            return ["a background must be sampled at 200 Hz or more."]
        return []

    if row := Key.of(settings).background:
        found = load.problems([row], "meg", unsuitable)
        refuse(line.replace("Row 1", "Background", 1) for line in found)

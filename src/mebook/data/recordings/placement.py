"""Putting a head inside a recording's sensors: the subject's own, or the template."""

import re
from functools import cache
from pathlib import Path
from typing import Any

import mne
import nibabel
import numpy as np
from mne.io.constants import FIFF
from scipy.optimize import least_squares

from mebook.base.errors import InputError
from mebook.data import template
from mebook.data.recordings.files import reading
from mebook.data.recordings.table import Row
from mebook.numerics.arrays import Array
from mebook.numerics.forward.geometry import Mesh, affine, depth_below, move, remesh
from mebook.numerics.forward.head import LAYER_VERTICES, Head, sensor_positions

# The names of the three layers in FreeSurfer and in SPM.
_LAYERS = {"inner_skull": "iskull", "outer_skull": "oskull", "outer_skin": "scalp"}
_FEWEST_POINTS = 15  # to fit the template's size and place
_MISFIT = 0.015  # m, median distance from digitised points to the scalp
_CLEARANCE = 0.005  # m between scalp and nearest MEG sensor


def standard_positions(names: list[str]) -> dict[str, Array]:
    """Template positions of the channels with 10-05 names, such as ``EEG Fc5.-REF``."""
    known = _ten_five()
    bare = {
        n: re.sub(r"^eeg[ _-]*|[-_ ](ref|le|a[12]|m[12])$|[. ]", "", n.lower())
        for n in names
    }
    return {name: known[label] for name, label in bare.items() if label in known}


@cache
def _ten_five() -> dict[str, Array]:
    montage = mne.channels.make_standard_montage("fsaverage_1005")
    positions = montage.get_positions()["ch_pos"]
    places = {name.lower(): template.head().locate(p) for name, p in positions.items()}
    renamed = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
    return places | {old: places[new] for old, new in renamed.items()}


def fit_template(points: Array) -> Array:
    """The shift and scaling (4 x 4) that bring scalp points onto the template's scalp.

    Nothing is turned: a round head says little about rotation.
    """
    head = template.head()
    middle = head.inner_skull.vertices.mean(0)
    # Start from the template's size, so that positions in any unit can be fitted.
    size = 0.09 / np.median(np.linalg.norm(points - points.mean(0), axis=1))
    first = affine(middle + np.array([0, 0, 0.03]) - size * points.mean(0), scale=size)

    def matrix(x: Array) -> Array:
        return affine(x[:3], scale=1 + 10 * x[3], about=middle) @ first

    def misfit(x: Array) -> Array:
        moved = move(matrix(x), points)
        return np.linalg.norm(moved - head.onto_scalp(moved), axis=1)

    best = least_squares(
        misfit, np.full(4, 1e-3), loss="soft_l1", f_scale=0.005, diff_step=0.05
    )
    if (median := np.median(best.fun)) > _MISFIT:
        raise InputError(
            f"the electrode or head-shape points lie {median * 1e3:.0f} mm from the "
            "best-fitting template scalp. Check their positions and axes."
        )
    return matrix(best.x)


def place_template(info: mne.Info, names: list[str]) -> tuple[Head, str]:
    """Fit the template to a recording. With EEG alone, its electrodes are moved."""
    head = template.head()
    kinds = info.get_channel_types(names)
    eeg = [
        info["chs"][info.ch_names.index(n)]
        for n, k in zip(names, kinds, strict=True)
        if k == "eeg"
    ]
    if len(eeg) == len(names):
        points = np.array([channel["loc"][:3] for channel in eeg])
        if len(points) >= _FEWEST_POINTS:
            points = move(fit_template(points), points)
        for channel, point in zip(eeg, head.onto_scalp(points), strict=True):
            channel["loc"][:3] = point
        return head, "template, electrodes fitted to its scalp"
    points = _scalp_points(info)
    how = "template, placed by the fiducials"
    if len(points) >= _FEWEST_POINTS:
        head = head.moved(np.linalg.inv(fit_template(points)))
        how = "template, fitted to the digitised head shape"
    sensors = sensor_positions(info, names)[np.array(kinds) != "eeg"]
    for scale in np.arange(1, 0.79, -0.02):
        smaller = head.moved(affine(scale=scale))
        if depth_below(smaller.layers[-1], sensors).max() < -_CLEARANCE:
            shrunk = f", shrunk to {scale:.0%} to fit the helmet" * bool(scale < 1)
            return smaller, how + shrunk
    raise InputError(
        "the head position puts MEG sensors inside the head. Check that "
        "info['dev_head_t'] was measured."
    )


def _scalp_points(info: mne.Info) -> Array:
    """Digitised points above the ears and nose, which the template's scalp lacks."""
    kinds = (FIFF.FIFFV_POINT_EXTRA, FIFF.FIFFV_POINT_EEG)
    points = np.reshape(
        [d["r"] for d in info["dig"] or [] if d["kind"] in kinds], (-1, 3)
    )
    return points[points[:, 2] > 0.01].astype(float)


def subject_folder(row: Row) -> Path:
    """The FreeSurfer folder of a row: under `subjects_dir`, or that folder itself."""
    assert row.subjects_dir is not None
    root = row.subjects_dir
    for folder in (root / row.subject, root / f"sub-{row.subject}", root):
        if (
            (folder / "bem").is_dir()
            or (folder / "surf").is_dir()
            or any(folder.glob("*.gii"))
        ):
            return folder
    raise InputError(
        f"subjects_dir {root} has no FreeSurfer subject {row.subject!r}. Name the "
        "subject's own folder in that column."
    )


def head_to_mri(given: Path | mne.transforms.Transform) -> Array:
    """The 4 x 4 matrix of a transform or its file, whichever way it was stored."""
    transform: Any = given
    if isinstance(given, Path):
        with reading(given, "trans file"):
            transform = mne.read_trans(given)
    frames = (transform["from"], transform["to"])
    if frames == (FIFF.FIFFV_COORD_HEAD, FIFF.FIFFV_COORD_MRI):
        return transform["trans"]
    if frames == (FIFF.FIFFV_COORD_MRI, FIFF.FIFFV_COORD_HEAD):
        return np.linalg.inv(transform["trans"])
    raise InputError("trans is not a transform between head and MRI.")


@cache
def own_head(folder: Path) -> Head:
    """A FreeSurfer subject's head, in the frame of its surfaces."""
    surfaces = _bem_surfaces(folder)
    middle = surfaces[0].vertices.mean(0)
    layers = tuple(remesh(surface, middle, LAYER_VERTICES) for surface in surfaces)
    skull = surfaces[0]
    if len(skull.vertices) > 2562:
        skull = remesh(skull, middle, 2562)
    return Head(
        skull, layers if len(layers) == 3 else (), np.linalg.inv(to_mni(folder))
    )


def _bem_surfaces(folder: Path) -> list[Mesh]:
    """Inner skull, and outer skull and scalp if both are there."""
    found = []
    for layer, short in _LAYERS.items():
        names = [f"{layer}.surf", f"{layer}*.gii", f"{short}*.gii"]
        paths = [
            path
            for name in names
            for where in (folder / "bem", folder)
            for path in sorted(where.glob(name))
        ]
        if not paths:
            break
        found.append(read_mesh(paths[0]))
    for path in sorted(folder.glob("bem/*-bem.fif")) if len(found) < 3 else ():
        with reading(path, "BEM file"):
            stored = sorted(mne.read_bem_surfaces(path), key=lambda s: s["id"])
        found = max(found, [Mesh(s["rr"], s["tris"]) for s in stored], key=len)
    if not found:
        raise InputError(
            f"{folder} has no bem/inner_skull.surf or bem/*-bem.fif. Make them with "
            "'mne watershed_bem', or leave subjects_dir empty to use the template."
        )
    return found


def read_mesh(path: Path) -> Mesh:
    """A FreeSurfer or GIfTI surface in mm, as a mesh in metres."""
    with reading(path, f"surface {path.name}"):
        if path.suffix == ".gii":
            image = nibabel.GiftiImage.from_filename(path)
            vertices, faces = image.agg_data(("pointset", "triangle"))
        else:
            vertices, faces = mne.read_surface(path)
    return Mesh(np.asarray(vertices, float) / 1e3, faces)


def to_mni(folder: Path) -> Array:
    """The affine map from the surfaces' frame to MNI, in metres.

    It is FreeSurfer's. Without that, it matches the inner skull's extent to the template's.
    """
    path = folder / "mri" / "transforms" / "talairach.xfm"
    volumes = sorted(
        folder.glob("mri/*.mgz"), key=lambda p: p.stem not in ("orig", "T1")
    )
    if not volumes or not path.exists():
        head = template.head()
        skulls = (
            _bem_surfaces(folder)[0].vertices,
            move(np.linalg.inv(head.from_mni), head.inner_skull.vertices),
        )
        scale = np.ptp(skulls[1], axis=0) / np.ptp(skulls[0], axis=0)
        return affine(skulls[1].min(0) - scale * skulls[0].min(0), scale=scale)
    with reading(path, "Talairach transform"):
        numbers = path.read_text().split("Linear_Transform")[1].strip(" =;\n").split()
        talairach = np.r_[np.array(numbers[:12], float).reshape(3, 4), [[0, 0, 0, 1]]]
        header = nibabel.MGHImage.from_filename(volumes[0]).header
        to_scanner = header.get_vox2ras() @ np.linalg.inv(header.get_vox2ras_tkr())
    return affine(scale=1e-3) @ talairach @ to_scanner @ affine(scale=1e3)

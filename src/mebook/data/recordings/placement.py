"""Anatomy as it is stored: a subject's surfaces and transforms, and the 10-05 positions."""

from functools import lru_cache
from pathlib import Path
from typing import Any

import mne
import nibabel
import numpy as np
from mne.io.constants import FIFF

from mebook.base.errors import InputError
from mebook.data import template
from mebook.data.recordings import inputs, labels
from mebook.data.recordings.files import reading
from mebook.data.recordings.table import Row
from mebook.numerics.arrays import Array
from mebook.numerics.forward.geometry import Mesh, affine, depth_below, move, remesh
from mebook.numerics.forward.head import LAYER_VERTICES, Head

_SKULL_LENGTHS = (0.07, 0.26)  # m, from a newborn's to beyond any adult's
_MNI_MISFIT = 0.009  # m, mean distance between a skull in MNI and the template's


def standard_positions(names: list[str]) -> dict[str, Array]:
    """Template positions of the channels with 10-05 names, such as ``EEG Fc5.-REF``."""
    return {n: labels.places()[site] for n, site in labels.ten_five(names).items()}


def subject_folder(row: Row) -> Path:
    """The FreeSurfer folder of a row: under `subjects_dir`, or that folder itself."""
    assert row.subjects_dir is not None
    if folder := inputs.subject_in(row.subjects_dir, row.subject):
        return folder
    raise InputError(
        f"subjects_dir {row.subjects_dir} has no FreeSurfer subject {row.subject!r}. "
        "Name the subject's own folder in that column."
    )


def head_to_mri(given: Path | mne.transforms.Transform) -> Array:
    """The 4 x 4 matrix of a transform or its file, whichever way it was stored."""
    transform: Any = given
    if isinstance(given, Path):
        with reading(given, "trans file"):
            transform = mne.read_trans(given)
    frames = (transform["from"], transform["to"])
    if set(frames) != {FIFF.FIFFV_COORD_HEAD, FIFF.FIFFV_COORD_MRI}:
        raise InputError("trans is not a transform between head and MRI.")
    matrix = transform["trans"]
    if not (np.isfinite(matrix).all() and np.linalg.det(matrix) > 0):
        raise InputError("trans mirrors the head, or holds NaN. Coregister again.")
    if np.linalg.norm(matrix[:3, 3]) > 0.5:
        raise InputError(
            "trans shifts by over half a metre. Give it in metres, not mm."
        )
    return matrix if frames[0] == FIFF.FIFFV_COORD_HEAD else np.linalg.inv(matrix)


def own_head(folder: Path) -> Head:
    """A FreeSurfer subject's head, in the frame of its surfaces."""
    return _anatomy(folder, inputs.stamp(inputs.anatomy(folder)))[0]


def to_mni(folder: Path) -> Array:
    """The affine map from the surfaces' frame to MNI, in metres.

    It is FreeSurfer's. Without that, it matches the inner skull's extent to the template's.
    """
    return mni_map(folder)[0]


def mni_map(folder: Path) -> tuple[Array, str, list[str]]:
    """`to_mni`, with words for the report if it is not FreeSurfer's, and doubts."""
    matrix, how, doubts = _anatomy(folder, inputs.stamp(inputs.anatomy(folder)))[1]
    return matrix.copy(), how, list(doubts)


@lru_cache(maxsize=64)
def _anatomy(folder: Path, _stamp: str) -> tuple[Head, tuple[Array, str, list[str]]]:
    surfaces = _bem_surfaces(folder)
    skull = surfaces[0]
    length = np.ptp(skull.vertices, axis=0).max()
    if not _SKULL_LENGTHS[0] < length < _SKULL_LENGTHS[1]:
        raise InputError(
            f"the inner skull in {folder} is {length * 1e3:.3g} mm long. Save the "
            "surfaces in mm."
        )
    found = _mni_map(folder, skull)
    middle = skull.vertices.mean(0)
    layers = tuple(remesh(surface, middle, LAYER_VERTICES) for surface in surfaces)
    if len(skull.vertices) > 2562:
        skull = remesh(skull, middle, 2562)
    return Head(
        skull, layers if len(layers) == 3 else (), np.linalg.inv(found[0])
    ), found


def _bem_surfaces(folder: Path) -> list[Mesh]:
    """Inner skull, and outer skull and scalp if both are there."""
    surfaces, models = inputs.layer_files(folder)
    found = [read_mesh(path) for path in surfaces]
    for path in models:
        with reading(path, "BEM file"):
            stored = sorted(mne.read_bem_surfaces(path), key=lambda s: s["id"])
        if stored[0]["id"] == FIFF.FIFFV_BEM_SURF_ID_BRAIN:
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


def _mni_map(folder: Path, skull: Mesh) -> tuple[Array, str, list[str]]:
    head, doubts = template.head(), []
    if paths := inputs.talairach_files(folder):
        misfits = []
        for matrix in _talairach(*paths):
            in_template = move(head.from_mni @ matrix, skull.vertices)
            misfits.append(np.abs(depth_below(head.inner_skull, in_template)).mean())
            if misfits[-1] < _MNI_MISFIT and np.linalg.det(matrix) > 0:
                return matrix, "", []
        doubts.append(
            f"With talairach.xfm and {paths[1].name} the skull lies "
            f"{min(misfits) * 1e3:.0f} mm from the template's, so they were not used and "
            "MNI coordinates are rough. Check the transform, and add mri/orig.mgz."
        )
    ours = skull.vertices
    theirs = move(np.linalg.inv(head.from_mni), head.inner_skull.vertices)
    scale = np.ptp(theirs, axis=0) / np.ptp(ours, axis=0)
    matrix = affine(theirs.min(0) - scale * ours.min(0), scale=scale)
    return matrix, " (matched to the template by the skull's extent)", doubts


def _talairach(path: Path, volume: Path) -> list[Array]:
    """The maps from the surfaces' frame to MNI that the volume allows, the likelier first.

    Surfaces are in the frame of the conformed volume: the scanner's axes, about the
    centre that it shares with the native volume. Only its own voxel axes count.
    """
    with reading(path, "Talairach transform"):
        text = path.read_text().split("Linear_Transform")[1].replace(";", " ")
        numbers = np.array(text.strip(" =\n").split()[:12], float)
        talairach = np.r_[numbers.reshape(3, 4), [[0, 0, 0, 1]]]
    with reading(volume, f"volume {volume.name}"):
        header = nibabel.MGHImage.from_filename(volume).header
        whole = header.get_vox2ras() @ np.linalg.inv(header.get_vox2ras_tkr())
    to_scanner = [whole] * (volume.stem in ("orig", "T1")) + [affine(whole[:3, 3])]
    return [affine(scale=1e-3) @ talairach @ x @ affine(scale=1e3) for x in to_scanner]

"""A head's compartments, and its lead fields for whatever sensors a recording has."""

from dataclasses import dataclass
from functools import lru_cache

import mne
import numpy as np
from mne.io.constants import FIFF

from mebook.numerics.arrays import Array, unit
from mebook.numerics.forward.geometry import Mesh, move, move_mesh, radius_towards
from mebook.numerics.forward.shell import single_shell

# In S/m: MNE's defaults, for brain and scalp and for the skull.
_TISSUE, SKULL = 0.3, 0.006

# Vertices of a boundary-element layer. Against the exact solution for three spheres
# this leaves 3 % error in the shape of an EEG lead field and 5 % in its size.
LAYER_VERTICES = 642


@dataclass(frozen=True, eq=False)
class Head:
    """A head in the frame of a recording.

    `layers` holds inner skull, outer skull and scalp, coarse enough for a boundary
    element model, or nothing where only MEG is needed. `from_mni` is the 4 x 4 map
    from MNI coordinates to this frame, in metres.
    """

    inner_skull: Mesh
    layers: tuple[Mesh, ...]
    from_mni: Array

    def moved(self, matrix: Array) -> "Head":
        """The same head after an affine map."""
        layers = tuple(move_mesh(matrix, layer) for layer in self.layers)
        return Head(move_mesh(matrix, self.inner_skull), layers, matrix @ self.from_mni)

    def locate(self, mni: Array) -> Array:
        """Where MNI positions lie in this head."""
        return move(self.from_mni, mni)

    def onto_scalp(self, points: Array) -> Array:
        """Slide points towards or away from the head's middle until they touch it."""
        middle = self.inner_skull.vertices.mean(0)
        directions = unit(points - middle)
        radii = radius_towards(self.layers[-1], middle, directions)
        return middle + directions * radii[:, None]


def sensor_positions(info: mne.Info, names: list[str] | None = None) -> Array:
    """Positions (channels, 3) in the head frame of the named channels, or of all."""
    picks = [info.ch_names.index(name) for name in names or info.ch_names]
    positions = np.array([info["chs"][pick]["loc"][:3] for pick in picks])
    if (is_meg := np.array(info.get_channel_types(picks)) != "eeg").any():
        positions[is_meg] = move(info["dev_head_t"]["trans"], positions[is_meg])
    return positions


def leadfield(info: mne.Info, head: Head, positions: Array) -> Array:
    """Lead fields (channels, positions, 3) of the MEG and EEG channels of `info`.

    MEG uses the single shell and EEG three boundary-element layers. Rows follow
    the order of `info`, bad channels included; no projector is applied.
    """
    picks = mne.pick_types(info, meg=True, eeg=True, ref_meg=False, exclude=())
    is_eeg = np.array(info.get_channel_types(picks)) == "eeg"
    fields = np.empty((len(picks), len(positions), 3))
    if not is_eeg.all():
        fields[~is_eeg] = single_shell(info, positions, head.inner_skull)
    if is_eeg.any():
        eeg = mne.pick_info(info, picks[is_eeg], verbose="error")
        fields[is_eeg] = boundary_elements(eeg, head.layers, positions)
    return fields


def boundary_elements(
    info: mne.Info, layers: tuple[Mesh, ...], positions: Array
) -> Array:
    """Lead fields from MNE's boundary element method, for one layer or three.

    A position outside the innermost layer gets a zero lead field.
    """
    with mne.use_log_level("error"):
        upward = np.tile([0.0, 0.0, 1.0], (len(positions), 1))
        space = mne.setup_volume_source_space(pos={"rr": positions, "nn": upward})
        forward = mne.make_forward_solution(info, None, space, bem_solution(layers))
    fields = np.zeros((forward["nchan"], len(positions), 3))
    inside = forward["src"][0]["vertno"]
    fields[:, inside] = forward["sol"]["data"].reshape(len(fields), -1, 3)
    return fields


def bem_solution(
    layers: tuple[Mesh, ...], skull: float = SKULL
) -> mne.bem.ConductorModel:
    """MNE's solution for layers given from the inside out, and a `skull` of so many S/m."""
    # By content, since recordings of one head each bring a copy of its layers.
    return _solved(
        tuple(
            (layer.vertices.astype(float).tobytes(), layer.faces.astype(int).tobytes())
            for layer in layers
        ),
        skull,
    )


@lru_cache(maxsize=4)
def _solved(
    contents: tuple[tuple[bytes, bytes], ...], skull: float
) -> mne.bem.ConductorModel:
    layers = [
        Mesh(
            np.frombuffer(vertices).reshape(-1, 3),
            np.frombuffer(faces, int).reshape(-1, 3),
        )
        for vertices, faces in contents
    ]
    names = ("BRAIN", "SKULL", "HEAD")
    surfaces = [
        {
            "id": FIFF[f"FIFFV_BEM_SURF_ID_{name}"],
            "sigma": sigma,
            "rr": layer.vertices.copy(),
            "tris": layer.faces.copy(),
            "np": len(layer.vertices),
            "ntri": len(layer.faces),
            "coord_frame": FIFF.FIFFV_COORD_MRI,
        }
        for name, sigma, layer in zip(
            names, (_TISSUE, skull, _TISSUE), layers, strict=False
        )
    ]
    return mne.make_bem_solution(surfaces[::-1], verbose="error")

"""The head model that each pipeline would compute for a recording."""

from mebook.data.recordings.recording import Recording
from mebook.numerics.arrays import Array
from mebook.numerics.forward.geometry import remesh
from mebook.numerics.forward.head import LAYER_VERTICES, boundary_elements
from mebook.numerics.forward.overlapping import overlapping_spheres
from mebook.numerics.toolboxes.pipelines import HeadModel


def model_leadfield(
    model: HeadModel, recording: Recording, names: list[str], positions: Array
) -> Array:
    """Lead fields (channels, positions, 3), before projection.

    A ready forward model serves every pipeline, and so do three layers if there is EEG.
    """
    if model == "shell" or recording.forward or "eeg" in recording.types(names):
        return recording.leadfield(names, positions)
    info = recording.sensors(names)
    skull = recording.head.inner_skull
    if model == "spheres":
        return overlapping_spheres(info, positions, skull)
    coarse = remesh(skull, skull.vertices.mean(0), LAYER_VERTICES)
    return boundary_elements(info, recording.head.layers[:1] or (coarse,), positions)

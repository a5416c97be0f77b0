"""Lead fields of many meshes in one recording's head."""

from collections.abc import Callable
from functools import partial
from itertools import compress
from weakref import WeakKeyDictionary

import numpy as np

from mebook.data.recordings.recording import Recording
from mebook.numerics.arrays import Array
from mebook.numerics.forward.coils import Coils
from mebook.numerics.forward.conductor import Conductor
from mebook.numerics.forward.geometry import Mesh, depth_below
from mebook.numerics.forward.shell import Shell
from mebook.running.store import remember

_prepared: WeakKeyDictionary[Recording, Callable[[Mesh], Array]] = WeakKeyDictionary()


def cortical_leadfields(recording: Recording) -> Callable[[Mesh], Array]:
    """`Recording.cortical_leadfield` of all channels, with the head solved only once."""
    if recording in _prepared:
        return _prepared[recording]
    names, head = list(recording.channels), recording.head
    is_eeg = recording.types(names) == "eeg"
    parts: list[tuple[Array, Callable[[Array, Array], Array]]] = []
    if not is_eeg.all():
        shell = Shell(Coils.from_info(recording.sensors(names)), head.inner_skull)
        parts.append((~is_eeg, shell.fields))
    if is_eeg.any():
        channels = recording.sensors(list(compress(names, is_eeg)))["chs"]
        locations = np.array([channel["loc"][:6] for channel in channels])
        conductor = remember(partial(Conductor.of, head.layers, locations))
        parts.append((is_eeg, conductor.fields))

    def of(mesh: Mesh) -> Array:
        if not is_eeg.any():
            return shell.fields(mesh.vertices, mesh.normals)
        fields = np.empty((len(names), len(mesh.vertices)))
        for rows, part in parts:
            fields[rows] = part(mesh.vertices, mesh.normals)
        return fields * (depth_below(head.inner_skull, mesh.vertices) > 0)

    _prepared[recording] = of
    return of

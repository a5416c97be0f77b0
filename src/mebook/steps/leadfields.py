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
from mebook.running.fingerprint import fingerprint
from mebook.running.store import remember

Leadfields = Callable[[Mesh], Array]

_prepared: WeakKeyDictionary[Recording, Leadfields] = WeakKeyDictionary()
# People who wear one cap on the template have the same lead fields.
_latest: dict[str, Array] = {}
_MOST_BYTES = 100e6


def cortical_leadfields(recording: Recording) -> Leadfields:
    """`Recording.cortical_leadfield` of all channels, with the head solved only once."""
    if recording not in _prepared:
        _prepared[recording] = _solved(recording)
    return _prepared[recording]


def _solved(recording: Recording) -> Leadfields:
    names, skull = list(recording.channels), recording.head.inner_skull
    is_eeg = recording.types(names) == "eeg"
    parts: list[tuple[Array, Callable[[Array, Array], Array]]] = []
    if not is_eeg.all():
        shell = Shell(Coils.from_info(recording.sensors(names)), skull)
        parts.append((~is_eeg, shell.fields))
    if not is_eeg.any():
        return lambda mesh: shell.fields(mesh.vertices, mesh.normals)
    channels = recording.sensors(list(compress(names, is_eeg)))["chs"]
    locations = np.array([channel["loc"][:6] for channel in channels])
    conductor = remember(partial(Conductor.of, recording.head.layers, locations))
    parts.append((is_eeg, conductor.fields))

    def of(mesh: Mesh) -> Array:
        fields = np.empty((len(names), len(mesh.vertices)))
        for rows, part in parts:
            fields[rows] = part(mesh.vertices, mesh.normals)
        return fields * (depth_below(skull, mesh.vertices) > 0)

    if not is_eeg.all():
        return of
    return partial(_shared, fingerprint([recording.head.layers, skull, locations]), of)


def _shared(head: str, compute: Leadfields, mesh: Mesh) -> Array:
    key = fingerprint([head, mesh.vertices, mesh.normals])
    if (fields := _latest.pop(key, None)) is None:
        fields = compute(mesh)
        fields.flags.writeable = False
    _latest[key] = fields
    while sum(one.nbytes for one in _latest.values()) > _MOST_BYTES:
        del _latest[next(iter(_latest))]
    return fields

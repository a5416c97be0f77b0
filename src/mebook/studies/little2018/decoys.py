"""Past the paper: meshes that are wrong in other ways than by smoothing.

The paper's meshes get rougher, reach further out and come nearer the truth, all at once.
These take the three apart, to show which of them free energy rewards.
"""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from mebook.base.seeds import random
from mebook.data.recordings.recording import Recording
from mebook.data.simulate.networks import wrinkled
from mebook.numerics.arrays import Array, unit
from mebook.numerics.forward.geometry import Mesh, affine, move
from mebook.numerics.stats import intervals
from mebook.steps.folds import cross_validate, make_folds
from mebook.steps.meshes import TRUE, Library, mesh_library, model_of
from mebook.steps.states import filter_rest, find_states
from mebook.studies.little2018 import cohort
from mebook.studies.little2018.settings import Settings

GIVEN = "as given"
_SMOOTH = 10  # the harmonic that lends its places or directions, or gets random folds
_N_FOLDS = 4


@dataclass(frozen=True, eq=False)
class _Turned(Mesh):
    """A mesh whose dipoles are not normal to it."""

    directions: Array

    @cached_property
    def normals(self) -> Array:
        return unit(self.directions)


def meshes(library: Library, from_mni: Array, seed: int) -> dict[str, Mesh]:
    """The given cortex, and its decoys."""
    given, smooth, rng = library[TRUE], library[_SMOOTH], random(seed, "decoys")
    places, faces = given.vertices, given.faces
    flip = from_mni @ affine(scale=(-1, 1, 1)) @ np.linalg.inv(from_mni)
    folds, middle = places - smooth.vertices, places.mean(0)
    false_folds = wrinkled(rng, replace(library.base, mesh=smooth), _rms(folds)).mesh
    return {
        GIVEN: given,
        **{f"harmonic {k}": library[k] for k in (1, _SMOOTH, 50)},
        "smooth places": _Turned(smooth.vertices, faces, given.normals),
        "smooth directions": _Turned(places, faces, smooth.normals),
        "random directions": _Turned(places, faces, rng.standard_normal(places.shape)),
        "random folds": false_folds,
        "deeper folds": Mesh(places + folds / 2, faces),
        "mirror image": Mesh(move(flip, places), faces),
        "3% smaller": Mesh(middle + 0.97 * (places - middle), faces),
        "3% larger": Mesh(middle + 1.03 * (places - middle), faces),
    }


def _rms(vectors: Array) -> float:
    return float(np.sqrt((vectors**2).sum(1).mean()))


def run(settings: Settings) -> pd.DataFrame:
    """Each decoy's lead over the given cortex, with its 95 % interval over subjects.

    A study is set beside the simulation, in which the given cortex is the person's own.
    """
    few = settings.model_copy(update={"n_folds": min(settings.size.n_folds, _N_FOLDS)})
    runs = {"recorded" if settings.study else "simulated": few}
    if settings.study:
        runs["simulated"] = few.model_copy(update={"study": None, "n_subjects": None})
    rows = []
    for data, own in runs.items():
        found = own.each("Decoys", partial(_one, own), cohort.recordings(own, True))
        table = pd.concat(found)
        for algorithm, part in table.groupby("algorithm", sort=False):
            fit, energy = (
                part.pivot_table(column, "subject", "mesh", sort=False)
                for column in ("explained_percent", "free_energy")
            )
            rows += [
                {"data": data, "algorithm": algorithm, "mesh": mesh}
                | _lead(fit, mesh).named("fit", "fit_low", "fit_high")
                | _lead(energy, mesh).named("energy", "energy_low", "energy_high")
                | {"preferred_percent": 100 * (energy[mesh] > energy[GIVEN]).mean()}
                | part[part.mesh == mesh][["radial_percent", "to_sensors_mm"]]
                .mean()
                .to_dict()
                for mesh in fit
            ]
    return pd.DataFrame(rows)


def _lead(table: pd.DataFrame, mesh: str) -> intervals.Estimate:
    return intervals.mean(table[mesh] - table[GIVEN])


def _one(settings: Settings, recording: Recording) -> pd.DataFrame:
    size, rest = settings.size, filter_rest(recording)
    folds = make_folds(find_states(rest), size.n_folds, settings.n_temporal)
    library, rows = mesh_library(rest, size.n_vertices), []
    sensors = KDTree(recording.positions(list(recording.channels)))
    middle = recording.head.inner_skull.vertices.mean(0)
    for name, mesh in meshes(library, recording.head.from_mni, settings.seed).items():
        model = model_of(rest, library, mesh, size.n_patches, settings.seed)
        outward = (mesh.normals * unit(mesh.vertices - middle)).sum(1)
        shape = {
            "radial_percent": 100 * np.mean(outward**2),
            "to_sensors_mm": 1e3 * sensors.query(mesh.vertices)[0].mean(),
        }
        rows += [
            {"subject": recording.subject, "mesh": name, "algorithm": algorithm}
            | cross_validate(model, algorithm, folds).mean().to_dict()
            | shape
            for algorithm in dict.fromkeys([settings.reference, "MMN"])
        ]
    return pd.DataFrame(rows)

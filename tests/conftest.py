import os
from pathlib import Path

import matplotlib
import mne
import numpy as np
import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

from mebook.press import source
from mebook.studies.catalogue import parameter_model

matplotlib.use("Agg")
mne.set_log_level("ERROR")
settings.register_profile(
    "quick", max_examples=25, derandomize=True, deadline=None, database=None
)
settings.load_profile("quick")

FIXTURES = Path(__file__).parent / "fixtures"


@pytest.fixture(scope="session")
def recorded():
    """Path of a real recording under MEBOOK_DATA; skips the test if it is absent."""
    folder = os.environ.get("MEBOOK_DATA")

    def find(name):
        if not folder or not (Path(folder) / name).exists():
            pytest.skip(f"needs the recording {name} under MEBOOK_DATA")
        return Path(folder) / name

    return find


@pytest.fixture(scope="session")
def reference():
    """Stored toolbox output: the whole set under MEBOOK_REFERENCE, or the excerpt."""

    def load(name):
        if folder := os.environ.get("MEBOOK_REFERENCE"):
            return np.load(Path(folder) / name)
        if not (excerpt := FIXTURES / Path(name).name).exists():
            pytest.skip(f"needs {name} under MEBOOK_REFERENCE")
        return np.load(excerpt)

    return load


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Keep the tests out of the user's own cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MEBOOK_CACHE", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session", autouse=True)
def one_thread():
    """The tests already fill every core, and idle BLAS threads would spin beside them."""
    with pytest.MonkeyPatch.context() as patch, threadpool_limits(1):
        patch.setenv("OMP_NUM_THREADS", "1")
        yield


def settings_of(chapter, **changes):
    """A chapter's checked parameters, at the smoke profile unless changed."""
    defaults = {name: line.value for name, line in source.defaults(chapter).items()}
    if "n_jobs" in defaults:
        defaults["n_jobs"] = 1
    return parameter_model(chapter).parse({**defaults, "profile": "smoke", **changes})


def relative_error(ours, theirs):
    return np.abs(ours - theirs).max() / np.abs(theirs).max()


def worst_source(ours, theirs):
    """Relative Frobenius error of the worst source of a lead field."""
    size = np.linalg.norm(theirs, axis=(0, 2))
    return (np.linalg.norm(ours - theirs, axis=(0, 2)) / size).max()


def mne_forward(info, positions, model, normals=None):
    if normals is None:
        normals = np.tile([0.0, 0.0, 1.0], (len(positions), 1))
    space = mne.setup_volume_source_space(pos={"rr": positions, "nn": normals})
    return mne.make_forward_solution(info, None, space, model)


def as_leadfield(forward):
    return forward["sol"]["data"].reshape(forward["nchan"], -1, 3).astype(float)

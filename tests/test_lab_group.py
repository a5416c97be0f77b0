"""A group's sources are paired by what they are, whatever their vertex numbers."""

import files
import lab
import mne
import numpy as np
import pytest

from mebook import InputError, invert_responses
from mebook.data import template

pytestmark = pytest.mark.filterwarnings("ignore::mebook.ConvergenceWarning")
OPTIONS = {"window": (0.05, 0.15), "band": (1, 40), "n_patches": 64}
# The second subject is the first with its vertices in this order.
ORDER = np.random.default_rng(0).permutation(10242)


def model_on(space):
    sphere = mne.make_sphere_model((0, 0.01, 0.045), None)
    return mne.make_forward_solution(files.sensors("meg"), lab.trans(), space, sphere)


@pytest.fixture(scope="module")
def spaces(tmp_path_factory):
    root, cortex = tmp_path_factory.mktemp("subjects"), template.cortex()
    for name, order in [("first", np.arange(10242)), ("second", ORDER)]:
        (surf := root / name / "surf").mkdir(parents=True)
        for k, side in enumerate(("lh", "rh")):
            faces = np.argsort(order)[np.split(cortex.faces, 2)[k] - 10242 * k]
            white, ball = (
                1e3 * np.split(cortex.vertices, 2)[k],
                100 * template.spheres()[k],
            )
            for kind, points in [
                ("white", white),
                ("sphere", ball),
                ("sphere.reg", ball),
            ]:
                mne.write_surface(surf / f"{side}.{kind}", points[order], faces)
    first = mne.setup_source_space("first", "ico3", subjects_dir=root, add_dist=False)
    return first, mne.morph_source_spaces(first, "second", subjects_dir=root)


def inverted(*models, method="MMN"):
    return invert_responses([lab.clean("meg")] * 2, models, method, **OPTIONS)[0]


def in_first_order(estimate):
    halves = zip((estimate.lh_data, estimate.rh_data), estimate.vertices, strict=True)
    return np.vstack([data[np.argsort(ORDER[vertices])] for data, vertices in halves])


@pytest.mark.parametrize("method", ["GS", "MMN"])
def test_renumbered_vertices_give_the_same_currents(tmp_path, spaces, method):
    for name, space in zip("ab", spaces, strict=True):
        model_on(space).save(tmp_path / f"{name}-fwd.fif")
    first, second = (mne.read_forward_solution(tmp_path / f"{n}-fwd.fif") for n in "ab")
    expected = inverted(first, first, method=method)[1].data
    found = in_first_order(inverted(first, second, method=method)[1])
    assert np.abs(found - expected).max() < 1e-3 * np.abs(expected).max()


def without(space, vertices):
    space = space.copy()
    space[0]["inuse"][vertices] = 0
    space[0].update(
        vertno=np.flatnonzero(space[0]["inuse"]), nuse=space[0]["inuse"].sum()
    )
    return model_on(space)


def test_each_subject_may_have_lost_other_sources(spaces):
    used = spaces[0][0]["vertno"]
    second = without(spaces[1], np.argsort(ORDER)[used[-3:]])
    with pytest.warns(UserWarning, match="Only the 1278 sources"):
        found = in_first_order(inverted(without(spaces[0], used[:3]), second)[1])
    common = without(spaces[0], np.r_[used[:3], used[-3:]])
    expected = inverted(common, common)[1].data
    assert not found[:3].any()
    assert np.abs(found[3:] - expected).max() < 1e-3 * np.abs(expected).max()


def test_unrelated_source_spaces_are_refused(spaces):
    other = spaces[0].copy()
    other[0]["use_tris"] = np.random.default_rng(0).permutation(other[0]["use_tris"])
    with pytest.raises(InputError, match="morph_source_spaces"):
        inverted(model_on(spaces[0]), model_on(other))

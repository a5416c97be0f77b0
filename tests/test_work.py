"""Units of work: the same numbers on any number of cores, after a kill, and on a cluster."""

import os
import pickle
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import units
from conftest import settings_of
from distributed import LocalCluster

from mebook import InputError
from mebook.running import store
from mebook.running.work import close_pool, random, run_units
from mebook.studies.litvak2008 import groups

TESTS = str(Path(__file__).parent)


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("MEBOOK_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("PYTHONPATH", TESTS, prepend=os.pathsep)
    yield
    close_pool()


def calls(folder):
    return sorted(int(path.name.split("-")[1]) for path in folder.glob("call-*"))


def test_streams_differ_by_purpose_and_not_by_order():
    first = random(0, "a", 1).random()
    others = [
        random(*key).random()
        for key in [(1, "a", 1), (0, "b", 1), (0, "a", 2), (0, "a", 1, 0)]
    ]
    assert first == random(0, "a", 1).random() and first not in others


@pytest.mark.skipif(os.name != "posix", reason="kills a process group")
def test_a_killed_run_resumes_with_the_same_numbers(tmp_path):
    script = f"import units; units.run({str(tmp_path)!r}, n_jobs=1, stall_at=4)"
    victim = subprocess.Popen(
        [sys.executable, "-c", script],
        start_new_session=True,
        stdout=subprocess.DEVNULL,
    )
    deadline = time.monotonic() + 120
    while 4 not in calls(tmp_path) and time.monotonic() < deadline:
        time.sleep(0.05)
    os.killpg(victim.pid, signal.SIGKILL)
    victim.wait()
    assert np.array_equal(
        units.run(str(tmp_path), n_jobs=2, stall_at=4), units.expected()
    )
    assert calls(tmp_path) == [0, 1, 2, 3, 4, 4, 5, 6, 7]


def test_damaged_and_planted_entries_are_recomputed(tmp_path):
    units.run(str(tmp_path), n_jobs=1)
    cut, flipped, planted = sorted(
        p for p in (tmp_path / "cache").rglob("*") if p.is_file()
    )[:3]
    cut.write_bytes(cut.read_bytes()[:50])
    flipped.write_bytes(flipped.read_bytes()[:-40] + bytes(40))

    class Trap:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "trap"),)

    store.write(planted, Trap())
    assert np.array_equal(units.run(str(tmp_path), n_jobs=1), units.expected())
    assert len(calls(tmp_path)) == 8 + 3 and not (tmp_path / "trap").exists()


def test_a_changed_file_or_parameter_is_another_unit(tmp_path):
    from mebook.data.recordings.table import Row

    def entry(**changes):
        row = Row(1, "s", "c", tmp_path / "x.vhdr")
        return store.unit_entry(
            partial(max, settings_of("group-inversion", **changes), row)
        )

    (tmp_path / "x.vhdr").write_text("1")
    (tmp_path / "x.eeg").write_text("1")
    first = entry()
    assert entry(n_jobs=2) == first != entry(seed=1)
    (tmp_path / "x.eeg").write_text("22")
    assert entry() != first


@pytest.fixture
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with LocalCluster(
        n_workers=2, threads_per_worker=1, memory_limit=0, **options
    ) as running:
        yield running


def test_a_cluster_gives_the_local_numbers_and_survives_a_killed_worker(
    cluster, tmp_path, monkeypatch
):
    address = cluster.scheduler_address
    assert np.array_equal(
        units.run(str(tmp_path), scheduler=address, die_at=3), units.expected()
    )
    assert calls(tmp_path).count(3) == 2

    sizes, submit = [], groups.run_units

    def measured(label, todo, settings):
        sizes.extend(len(pickle.dumps(unit)) for unit in todo)
        return submit(label, todo, settings)

    monkeypatch.setattr(groups, "run_units", measured)
    remote = groups.run(settings_of("group-inversion", scheduler=address, n_subjects=2))
    monkeypatch.setenv("MEBOOK_CACHE", str(tmp_path / "other"))
    local = groups.run(settings_of("group-inversion", n_subjects=2))
    assert remote.inversions.equals(local.inversions) and remote.peaks.equals(
        local.peaks
    )
    assert max(sizes) < 2000  # bytes: a lead field alone would take 300,000


def test_a_malformed_address_is_refused():
    with pytest.raises(InputError, match="No Dask scheduler answers"):
        run_units(
            "x",
            [partial(max, 1, 2)],
            settings_of("group-inversion", scheduler="carrier://127.0.0.1:1"),
        )

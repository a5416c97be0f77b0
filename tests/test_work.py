"""Units of work: the same numbers on any number of cores, after a kill, and on a cluster."""

import os
import pickle
import signal
import subprocess
import sys
import time
from pathlib import Path

import cloudpickle
import numpy as np
import psutil
import pytest
import units
from conftest import run_page
from distributed import LocalCluster

from mebook import InputError, each
from mebook.base.errors import RunError
from mebook.base.seeds import random
from mebook.running import memory, store
from mebook.running.workers import close_pool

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
    script = f"import units; units.run({str(tmp_path)!r}, n_jobs=1, stall_at=[4])"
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
        units.run(str(tmp_path), n_jobs=2, stall_at=[4]), units.expected()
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

    store.write(planted, cloudpickle.dumps(Trap()))
    content = planted.read_bytes()
    planted.write_bytes(
        content[:32] + bytes(32) + content[64:]
    )  # signed by someone else
    assert np.array_equal(units.run(str(tmp_path), n_jobs=1), units.expected())
    assert len(calls(tmp_path)) == 8 + 3 and not (tmp_path / "trap").exists()


def test_plain_data_of_another_user_are_shared(tmp_path, monkeypatch):
    units.run(str(tmp_path), n_jobs=1)
    monkeypatch.setattr(store, "_secret", lambda: b"another")
    assert units.run(str(tmp_path), n_jobs=1).computed == 0


def test_workers_end_within_seconds_of_a_killed_run(tmp_path):
    script = f"import units; units.run({str(tmp_path)!r}, n_jobs=2, stall_at=[0, 1])"
    victim = psutil.Popen([sys.executable, "-c", script], stdout=subprocess.DEVNULL)
    deadline = time.monotonic() + 120
    while len(calls(tmp_path)) < 2 and time.monotonic() < deadline:
        time.sleep(0.05)
    workers = [
        psutil.Process(int(p.name.split("-")[2])) for p in tmp_path.glob("call-*")
    ]
    victim.kill()
    alive = psutil.wait_procs(workers, timeout=20)[1]
    assert len(workers) == 2
    assert all(worker.status() == psutil.STATUS_ZOMBIE for worker in alive)


def test_a_killed_worker_is_retried_with_fewer(tmp_path):
    assert np.array_equal(
        units.run(str(tmp_path), die_at=3, n_jobs=2), units.expected()
    )
    assert calls(tmp_path).count(3) == 2


def test_a_unit_that_kills_every_worker_gives_one_line_and_keeps_the_rest(tmp_path):
    with pytest.raises(
        RunError, match=r"^A worker was killed.*Finished work is kept.*$"
    ):
        units.run(str(tmp_path), die_at=7, deaths=2, n_jobs=2)
    assert units.run(str(tmp_path), die_at=7, deaths=2, n_jobs=1).computed == 1


@pytest.mark.parametrize(
    ("groups", "limits"),
    [
        ("0::/job/step", {"job/memory.max": "7", "job/step/memory.max": "max"}),
        ("0::/", {"memory.max": "7"}),
        ("5:cpu,cpuacct:/x\n4:memory:/job", {"memory/job/memory.limit_in_bytes": "7"}),
        ("4:memory:/on/the/host", {"memory/memory.limit_in_bytes": "7"}),
    ],
)
def test_a_control_groups_memory_limit(tmp_path, groups, limits):
    texts = {"proc/self/cgroup": groups} | {
        f"sys/fs/cgroup/{k}": x for k, x in limits.items()
    }
    for name, text in texts.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert list(memory._cgroup_limits(tmp_path)) == [7]


@pytest.mark.parametrize(
    "job", [{"MEM_PER_NODE": "2000"}, {"MEM_PER_CPU": "500", "CPUS_ON_NODE": "4"}]
)
def test_a_slurm_jobs_memory_limit(monkeypatch, job):
    for name, value in job.items():
        monkeypatch.setenv(f"SLURM_{name}", value)
    assert memory.total() == 2000 * 2**20 and memory.workers(None) == 1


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

    remote = run_page("group-inversion", scheduler=address, n_subjects=2)
    monkeypatch.setenv("MEBOOK_CACHE", str(tmp_path / "other"))
    local = run_page("group-inversion", n_subjects=2)
    assert remote.together.computed == local.together.computed == 3
    assert remote.inversions.equals(local.inversions) and remote.peaks.equals(
        local.peaks
    )
    assert (
        len(pickle.dumps(local.cohort)) < 2000
    )  # bytes: a lead field would take 300,000


def test_a_malformed_address_is_refused():
    with pytest.raises(InputError, match="No Dask scheduler answers"):
        each(abs, [1], scheduler="carrier://127.0.0.1:1")

"""The recorded published-size runs: whole, unedited, and still what the code gives."""

import numpy as np
import pandas as pd
import pytest
import yaml
from conftest import settings_of

from mebook.base import places, results
from mebook.data import manifest
from mebook.numerics.toolboxes.pipelines import PIPELINES
from mebook.studies.catalogue import PAPERS
from mebook.studies.jaiswal2020.simulated import Datasets
from mebook.studies.little2018 import resolution, scores
from mebook.studies.little2018.settings import SNRS_DB
from mebook.studies.litvak2008 import recordings
from mebook.studies.luckhoo2014 import remedies, theory
from mebook.studies.published import published, seed_runs

CLAIMS = [
    f"{letter}{k}"
    for letter, n in zip("WTGR", (5, 10, 9, 10), strict=True)
    for k in range(1, n + 1)
]


def test_every_claim_has_a_verdict_and_every_miss_a_reason():
    claims = [
        claim for chapter in PAPERS for claim in published(chapter).results["claims"]
    ]
    assert [claim["id"] for claim in claims] == CLAIMS
    assert "not run" not in {claim["verdict"] for claim in claims}
    reasons = yaml.safe_load((places.content() / "book/reasons.yml").read_text("utf-8"))
    assert set(reasons["misses"]) == {
        claim["id"] for claim in claims if claim["verdict"] != "reproduced"
    }


@pytest.mark.parametrize("chapter", PAPERS)
def test_tables_are_as_they_were_recorded_with_todays_parameters(chapter):
    run = published(chapter)
    hashes = {
        path.name: manifest.sha256(path) for path in (run.folder / "tables").iterdir()
    }
    assert hashes == run.results["provenance"]["tables"]
    assert run.results["parameters"] == settings_of(
        chapter, profile="paper", n_jobs=None
    ).model_dump(mode="json")


@pytest.mark.parametrize("chapter", PAPERS)
def test_three_seeds_were_recorded_with_todays_parameters(chapter):
    today = [
        settings_of(chapter, profile="book", n_jobs=None, seed=k) for k in range(3)
    ]
    assert [run["parameters"] for run in seed_runs(chapter)] == [
        settings.model_dump(mode="json") for settings in today
    ]


def test_labels_come_back_without_the_apostrophe_for_spreadsheets(tmp_path):
    table = pd.DataFrame({"=x": ["-5 dB", "@a", "'tis", "'", "a-b"], "y": -np.ones(5)})
    results.write_csv(tmp_path / "x.csv", table)
    assert "'-5 dB" in (tmp_path / "x.csv").read_text()
    pd.testing.assert_frame_equal(results.read_csv(tmp_path / "x.csv"), table)


def test_the_recorded_mesh_benchmark_has_the_whole_grid():
    table = published("mesh-benchmark")["scores"]
    for algorithm in ("MMN", "LOR", "EBB", "MSP"):
        assert resolution.pick(table, algorithm).dropna().shape == (12, 51)
    for snr in SNRS_DB:
        assert resolution.pick(table, "EBB", f"{snr} dB").dropna().shape == (12, 7)


def test_a_sample_of_the_weights_study():
    run = published("weights-normalisation")
    pd.testing.assert_frame_equal(
        theory.terms_by_depth(0), run["terms_by_depth"], rtol=1e-4
    )
    ours = remedies.compare(
        settings_of("weights-normalisation", profile="paper", n_cohorts=1)
    )
    stored = run["remedies_by_cohort"].query("cohort == 0")
    pd.testing.assert_frame_equal(
        ours, stored, atol=0.5
    )  # percent: a voxel at the threshold


def test_a_sample_of_the_toolbox_comparison():
    source = Datasets(settings_of("lcmv-toolboxes", profile="paper"), 3)
    stored = published("lcmv-toolboxes")["dipoles"].query(
        "source == 3 and pipeline == 'fieldtrip'"
    )
    for row in stored.query("amplitude_nam in (30, 80)").itertuples():
        ours = source.row(
            PIPELINES["fieldtrip"], row.amplitude_nam, row.processing, 0.05
        )
        assert (ours["error_mm"], ours["spread_cm3"]) == pytest.approx(
            (row.error_mm, row.spread_cm3), rel=0.01
        )
    assert len(stored) == 16


def test_a_sample_of_the_group_study():
    one = recordings.prepared(settings_of("group-inversion", profile="paper"), (2, 1))[
        0
    ]
    stored = (
        published("group-inversion")["inversions"]
        .query("recording == 11")
        .set_index("scheme")
        .free_energy
    )
    for scheme, tolerance in [("MN", 0.01), ("GS", 0.01), ("ARD", 0.3)]:
        assert one.solo["response", scheme].free_energy == pytest.approx(
            stored[scheme], abs=tolerance
        )


def test_a_sample_of_the_mesh_benchmark():
    """Another machine's HMM may sort a few epochs differently, so this compares losses."""
    run = published("mesh-benchmark")
    settings = settings_of("mesh-benchmark", profile="paper")
    ours = [
        scores.mesh_rows(settings, "conventional", ("conventional", 0), False, h)[0]
        for h in (9, 51)
    ]
    stored = run["scores"].query(
        "group == 'conventional' and subject == 1 and data == 'main'"
    )
    stored = stored.set_index("harmonic").explained_percent[[9, 51]]
    assert np.diff([row["explained_percent"] for row in ours]) == pytest.approx(
        np.diff(stored), rel=0.05
    )

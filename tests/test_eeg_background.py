"""Dipoles planted in resting EEG, of one person or of several."""

import files
import mne
import numpy as np
import pytest
from conftest import checked, pasted, run_page

from mebook import InputError
from mebook.numerics.toolboxes.pipelines import PIPELINES
from mebook.studies.jaiswal2020 import datasets

CHAPTER = "lcmv-toolboxes"


def backgrounds(folder, *kinds, sfreq=160.0):
    rows = []
    for k, kind in enumerate(kinds):
        info = files.sensors(kind, sfreq)
        mne.io.RawArray(5 * files.noise(info, round(40 * sfreq), k), info).save(
            path := folder / f"{k}_raw.fif", overwrite=True
        )
        rows.append({"subject": f"p{k}", "condition": "rest", "file": path})
    return files.table(folder, *rows)


def test_people_share_the_sources_and_only_eegs_claims_are_judged(tmp_path):
    table = backgrounds(tmp_path, "eeg", "eeg")
    done = run_page(
        CHAPTER, background=table, n_sources=4, grid_mm=10, experiments=True
    )
    dipoles, heads = done.page.tables["dipoles"], done.page.tables["heads"]
    assert list(dipoles.groupby("source").person.first()) == ["p0", "p0", "p1", "p1"]
    claims = done.page.tables["claims"].set_index("id")
    assert claims.ours["T6":].str.contains("MEG").all()
    assert claims.data["T5"] == "simulated and recorded"
    # With the pipelines' own model and grid, a strong source is found exactly.
    strong = heads.query("amplitude_nam == 800 and pipeline == 'mne'").median_error_mm
    assert strong.iloc[-1] < 1e-6 < strong.iloc[0]


def test_the_short_cut_gives_what_the_samples_do_and_the_head_is_another(tmp_path):
    backgrounds(tmp_path, "eeg")
    p = checked(CHAPTER, background=tmp_path / "0_raw.fif", grid_mm=10)
    recording = datasets.dataset(p, 0, 80, "raw")
    loaded = recording.with_data(recording.data.copy().load_data())
    quick, plain = (pasted(CHAPTER, p)(x).maps for x in (recording, loaded))
    for name in PIPELINES:
        assert np.corrcoef(quick[name], plain[name])[0, 1] > 0.9999
    own, exact = (
        x - x.mean()
        for x in (
            datasets.dataset(p, 0, 80, "raw", head).truth.field
            for head in datasets.HEADS[:2]
        )
    )
    assert 0.8 < np.corrcoef(own, exact)[0, 1] < 0.999


def test_backgrounds_that_cannot_serve_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"Row 3.*all MEG or all EEG"):
        checked(CHAPTER, background=backgrounds(tmp_path, "eeg", "meg"))
    with pytest.raises(InputError, match="100 Hz or more"):
        checked(CHAPTER, background=backgrounds(tmp_path, "eeg", sfreq=90.0))

"""The steps hand back MNE's objects that say what the steps found."""

from dataclasses import replace

import files
import mne
import numpy as np
import pytest
from conftest import relative_error, settings_of

import mebook
from mebook import PIPELINES, InputError
from mebook.studies.jaiswal2020 import datasets


def test_a_session_as_raw_holds_the_rhythm_and_marks_a_burst():
    raw = files.resting_raw("meg", 30, sfreq=400.0)
    raw[:, 8000:8400] = 30 * raw.get_data(start=8000, stop=8400)
    (session,) = mebook.read_sessions(raw, (8, 13))
    cleaned = session.to_raw()
    assert cleaned.info["sfreq"] == 200 and cleaned.ch_names == raw.ch_names
    ours, theirs = (
        x.copy().filter(8, 13).get_data("mag", tmin=3, tmax=17) for x in (cleaned, raw)
    )
    assert relative_error(ours, theirs[:, ::2]) < 0.05
    (burst,) = (note for note in cleaned.annotations if 1 < note["onset"] < 39)
    assert burst["onset"] < 20 and 21 < burst["onset"] + burst["duration"] < 22.5


def test_trials_and_covariances_are_mnes():
    raw = files.evoked_raw("meg").crop(0, 7)  # too few trials for any to be rejected
    trials = mebook.cut_trials(raw, "mne", (0.05, 0.15), (-0.2, -0.02), (2, 40))
    theirs = mne.Epochs(
        raw.copy().filter(2, 40), tmin=-0.2, tmax=0.15, baseline=(-0.2, -0.02)
    )
    epochs = trials.to_epochs().apply_baseline((-0.2, -0.02))
    assert relative_error(epochs.get_data(), theirs.get_data()) < 1e-6
    response = mebook.covariances(trials)
    average = theirs.average().crop(0.05, 0.15)
    assert np.allclose(response.evoked.times, average.times)
    assert relative_error(response.evoked.data, average.data) < 1e-6
    with (
        pytest.warns(RuntimeWarning, match="Too few samples"),
        mne.use_log_level("warning"),
    ):
        covariance = mne.compute_covariance(theirs, tmin=0.05, tmax=0.15)
    assert relative_error(response.data_cov.data, covariance.data) < 1e-6


@pytest.mark.parametrize("processing", ["raw", "SSS"])
def test_a_simulated_dipole_is_an_ordinary_raw_whose_edits_count(processing):
    recording = datasets.dataset(settings_of("lcmv-toolboxes"), 0, 80, processing)

    def response(data):
        return mebook.covariances(mebook.cut_trials(data, PIPELINES["mne"]))

    short, loaded = response(recording), recording.data.copy().load_data()
    plain = response(recording.with_data(loaded))
    assert plain.rank == short.rank
    assert relative_error(plain.data_cov.data, short.data_cov.data) < 1e-5
    trials = mebook.cut_trials(recording, "mne")
    trials.samples = 2 * trials.samples
    assert (
        relative_error(mebook.covariances(trials).evoked.data, 2 * short.evoked.data)
        < 1e-5
    )
    recording.data.load_data().apply_function(lambda x: 3 * x)
    assert relative_error(response(recording).evoked.data, 3 * short.evoked.data) < 1e-5


def test_sources_as_an_estimate_on_fsaverage():
    cortex, window = mebook.template.canonical_cortex(1284, 200), (0.05, 0.15)
    average = mebook.on_cortex(files.evoked_raw("meg"), cortex, 200, window)
    subject = mebook.temporal_modes(average, window, (1, 40))
    pooled = mebook.pool([subject])
    estimate = mebook.fit_sources(
        subject, pooled, mebook.find_prior(pooled, "GS")
    ).to_estimate()
    vertex, time = estimate.get_peak("lh")
    assert (
        np.linalg.norm(mebook.template.cortex().vertices[vertex] - files.SOURCE_MNI)
        < 0.03
    )
    assert time == pytest.approx(0.1, abs=0.011) and estimate.subject == "fsaverage"
    with pytest.raises(InputError, match=r"prior must have shape \(600\)"):
        mebook.fit_sources(subject, pooled, np.ones(5))


def test_states_as_annotations_cut_the_same_epochs():
    states = mebook.find_states(
        mebook.filter_rest(files.resting_raw("meg", 30, duration=20))
    )
    raw = states.rest.to_raw().set_annotations(states.to_annotations())
    epochs = mne.Epochs(raw, tmin=0, tmax=0.195, baseline=None)["state 1"].get_data()
    ours = states.epochs[states.epoch_states == 0]
    assert (
        relative_error(epochs[:, 0] / epochs[:, 0].std(), ours[:, 0] / ours[:, 0].std())
        < 1e-5
    )


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (lambda raw: mebook.as_recording(raw.get_data()), "not ndarray"),
        (lambda raw: mebook.as_recording(raw, sensors="megs"), "Did you mean 'meg'"),
        (lambda raw: mebook.as_recording(raw, forward="x-fwd.fif"), "an mne.Forward"),
        (
            lambda raw: mebook.read_sessions(files.epochs_of(raw).average(), (8, 13)),
            "average",
        ),
        (lambda raw: mebook.read_sessions(raw, (13, 8)), "must rise"),
        (lambda raw: mebook.read_sessions(raw, (8, 130)), "Nyquist"),
        (lambda raw: mebook.cut_trials(raw, "mne", (50, 150)), "in seconds"),
        (lambda raw: mebook.filter_rest(raw.crop(0, 5)), "too few samples"),
        (
            lambda raw: replace(PIPELINES["mne"], whitening="nosie"),
            "Did you mean 'noise'",
        ),
    ],
)
def test_bad_input_names_its_cause(step, message):
    with pytest.raises(InputError, match=message):
        step(files.evoked_raw("meg"))

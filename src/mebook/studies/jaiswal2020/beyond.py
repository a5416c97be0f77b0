"""Past the paper: which choice causes what, and a regularisation that follows the data."""

from dataclasses import fields, replace
from functools import partial
from itertools import product

import numpy as np
import pandas as pd

from mebook.base.errors import InputError
from mebook.numerics.stats import intervals
from mebook.numerics.toolboxes.pipelines import (
    MEANINGS,
    NAMES,
    PIPELINES,
    TOOLBOXES,
    Pipeline,
)
from mebook.steps.localising import find_target
from mebook.steps.points import scan_points
from mebook.studies.jaiswal2020.datasets import (
    Rows,
    dataset,
    labels,
    measured,
    response_of,
)
from mebook.studies.jaiswal2020.settings import Settings

SWAP_AMPLITUDES = {"moderate": 80, "high": 800}  # nAm

# Whiten as MNE does, but load the diagonal by a share of the largest eigenvalue.
ADAPTIVE = replace(PIPELINES["mne"], loading="largest")
SHARES = (0.0003, 0.003, 0.03, 0.3, 3, 30)  # from 1 up, the filter hardly adapts

ACCURATE_MM = 15  # the paper's bound for a good localisation
MOSTLY = 0.75
BIN_DB = 3


def swaps() -> list[tuple[str, str, str, Pipeline]]:
    """Each toolbox as it is, and with one choice taken from another: (toolbox, choice, value)."""
    found = []
    for name in TOOLBOXES:
        own = PIPELINES[name]
        found.append((name, "none", "as it is", own))
        for choice in (field.name for field in fields(Pipeline)):
            others = {getattr(PIPELINES[other], choice) for other in TOOLBOXES}
            for value in sorted(others - {getattr(own, choice)}):
                found.append(
                    (
                        name,
                        choice,
                        MEANINGS[choice][value],
                        replace(own, **{choice: value}),
                    )
                )
    # A filter that does not adapt has the same SNR in every direction, so none is best.
    return [s for s in found if (s[3].adapts_to, s[3].weights) != ("nothing", "snr")]


def run_swaps(settings: Settings) -> pd.DataFrame:
    """One row for each source, strength and swap, on data without SSS."""
    n = min(settings.size.n_swapped, settings.size.n_sources)
    found = settings.each("Swaps", partial(_swaps, settings), range(n))
    return pd.DataFrame([row for rows in found for row in rows])


def _swaps(settings: Settings, source: int) -> Rows:
    sets = {
        k: dataset(settings, source, nam, "raw") for k, nam in SWAP_AMPLITUDES.items()
    }
    rows = []
    for strength, (name, choice, value, pipeline) in product(sets, swaps()):
        try:
            row = measured(settings, sets[strength], pipeline, settings.reg)
        except InputError:
            # With few trials or a short window, SPM's tapered covariance lacks the rank
            # that another toolbox's whitening needs. That swap is left out.
            if choice == "none":
                raise
        else:
            swap = {"pipeline": name, "choice": choice, "value": value}
            rows.append(swap | {"strength": strength} | row)
    return rows


def swap_effects(table: pd.DataFrame) -> pd.DataFrame:
    """For each swap: its mean error, the change in that, and how far the peak moved.

    The change has its 95 % interval over sources.
    """
    keys, place = ["pipeline", "strength", "source"], ["x_mm", "y_mm", "z_mm"]
    own = (
        table[table.choice == "none"]
        .set_index(keys)
        .loc[pd.MultiIndex.from_frame(table[keys])]
    )
    table = table.assign(
        change_mm=table.error_mm - own.error_mm.to_numpy(),
        moved_mm=np.linalg.norm(
            table[place].to_numpy() - own[place].to_numpy(), axis=1
        ),
    )
    groups = table.groupby(["strength", "pipeline", "choice", "value"], sort=False)
    effects = groups[["error_mm", "change_mm", "moved_mm"]].mean()
    bounds = [intervals.mean(own.change_mm)[1:] for _, own in groups]
    effects[["change_low_mm", "change_high_mm"]] = bounds
    return effects.reset_index()


def unit_of(table: pd.DataFrame) -> str:
    """The column of what is independent: the people, if there are several backgrounds."""
    return "person" if "person" in table and table.person.nunique() > 1 else "source"


def misses(table: pd.DataFrame) -> pd.DataFrame:
    """How often each pipeline is over 15 mm off in each range of SNR, which a median hides."""
    snr = table.snr_db
    ranges = np.select([snr < 3, snr > 15], ["below 3 dB", "above 15 dB"], "3 to 15 dB")
    rows = []
    for (name, span), own in table.groupby(["pipeline", ranges], sort=False):
        found = intervals.resampled(
            np.mean, 100 * (own.error_mm > ACCURATE_MM), own[unit_of(table)]
        )
        rows.append(
            {"pipeline": name, "snr": span, "data_sets": len(own)}
            | found.named("missed_percent", "low_percent", "high_percent")
        )
    return pd.DataFrame(rows)


def decisive(effects: pd.DataFrame) -> Rows:
    """For each toolbox, the swaps that lower and raise a strong source's error most."""
    rows = []
    for name, own in effects[effects.strength == "high"].groupby(
        "pipeline", sort=False
    ):
        row = {"toolbox": NAMES[name], "own_error_mm": own.error_mm.iloc[0]}
        for word, k in [
            ("best", own.error_mm.idxmin()),
            ("worst", own.error_mm.idxmax()),
        ]:
            row[f"{word}_swap"] = f"{own.choice[k].replace('_', ' ')}: {own.value[k]}"
            row[f"{word}_error_mm"] = own.error_mm[k]
        rows.append(row)
    return rows


def choose_share(settings: Settings) -> tuple[float, pd.DataFrame]:
    """The share with the lowest mean error on the even-numbered sources, and all their rows."""
    table = _run_rule(settings, "Choosing", 0, SHARES)
    return float(table.groupby("share").error_mm.mean().idxmin()), table


def judge_share(
    settings: Settings, share: float, defaults: pd.DataFrame
) -> pd.DataFrame:
    """The rule beside the default pipelines, on the odd-numbered sources alone."""
    table = _run_rule(settings, "Judging", 1, (share,)).drop(columns="share")
    return pd.concat([defaults[defaults.source % 2 == 1], table], ignore_index=True)


def _run_rule(
    settings: Settings, label: str, first: int, shares: tuple[float, ...]
) -> pd.DataFrame:
    sets = [one for one in labels(settings) if one[0] % 2 == first]
    found = settings.each(label, partial(_rule, settings, shares), sets)
    return pd.DataFrame([row for rows in found for row in rows])


def _rule(
    settings: Settings, shares: tuple[float, ...], label: tuple[int, int, str]
) -> Rows:
    recording = dataset(settings, *label)
    response = response_of(settings, recording, PIPELINES["mne"])
    snr = find_target(response, scan_points(recording, settings.size.grid_mm)).snr_db
    return [
        {"pipeline": "data-driven", "snr_db": snr, "share": share}
        | measured(settings, recording, ADAPTIVE, share)
        for share in shares
    ]


def accuracy_by_snr(table: pd.DataFrame) -> pd.DataFrame:
    """The share of data sets within 15 mm: a row a 3 dB bin, a column a pipeline."""
    lower = (table.snr_db // BIN_DB * BIN_DB).rename("from_db")
    return (
        (table.error_mm <= ACCURATE_MM)
        .groupby([lower, table.pipeline])
        .mean()
        .unstack()
    )


def working_ranges(table: pd.DataFrame) -> pd.DataFrame:
    """For each pipeline, the longest run of SNR bins in which it is mostly accurate."""
    rows = []
    shares = accuracy_by_snr(table)
    for name, own in table.groupby("pipeline", sort=False):
        good = shares[name] >= MOSTLY
        runs = [run.index for _, run in good[good].groupby((~good).cumsum())]
        best = max(runs, key=len, default=[np.nan])
        rows.append(
            {
                "pipeline": NAMES.get(name, name),
                "from_db": best[0],
                "to_db": best[-1] + BIN_DB,
                "accurate_percent": 100 * (own.error_mm <= ACCURATE_MM).mean(),
                "median_error_mm": own.error_mm.median(),
                "median_spread_cm3": own.spread_cm3.median(),
            }
        )
    return pd.DataFrame(rows)

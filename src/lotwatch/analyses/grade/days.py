"""An item's firings as one row for each lot, condition and day, from rounds and summaries alike."""

import numpy as np
import pandas as pd

from lotwatch.analyses.contract import ItemData
from lotwatch.analyses.same_test import number_tests

KEY = ["lot", "condition", "test_date"]
# A round is wild beyond this many robust SDs from its day's median.
_WILD_SDS = 10
_MAD_TO_SD = 1.4826
_LEAST_SD_SHARE = 0.002
# Half the step of a mean that was kept in whole m/s, and in tenths.
_WHOLE_M_S, _TENTH_M_S = 0.501, 0.051


def firing_days(data: ItemData) -> pd.DataFrame | None:
    """Sorted by KEY, with "" for no condition. The columns are FiringDay's, before any control's correction.

    The columns `tame_mean_m_s` and `tame_sd_m_s` leave wild rounds out, for whatever bears on other lots.
    """
    rounds, summaries = (data.tables.get(kind) for kind in ("firing", "firing_summary"))
    days = None if rounds is None or rounds.empty else _of_rounds(rounds)
    if summaries is not None and not summaries.empty:
        days = _of_summaries(summaries) if days is None else _counted_once(days, _of_summaries(summaries))
    return None if days is None else days.sort_values(KEY, ignore_index=True)


def _of_rounds(firings: pd.DataFrame) -> pd.DataFrame:
    rows = firings.assign(condition=firings["condition"].fillna(""))
    day = rows.groupby(KEY, sort=False).ngroup().to_numpy()
    worked = rows["outcome"].to_numpy(dtype=bool)
    # A failed round's velocity describes the failure, not the lot's working rounds.
    velocity = pd.Series(
        np.where(worked, rows["velocity_m_s"].to_numpy(dtype=float, na_value=np.nan), np.nan)
    )
    every = velocity.groupby(day)
    middle = every.transform("median")
    distance = (velocity - middle).abs()
    # A floor keeps a few close rounds from making the next one look wild.
    scale = np.fmax(_MAD_TO_SD * distance.groupby(day).transform("median"), _LEAST_SD_SHARE * middle)
    wild = distance > _WILD_SDS * scale
    tame = velocity.mask(wild).groupby(day)
    farthest = velocity.where(wild & (distance == distance.groupby(day).transform("max")))
    days = rows[[*KEY, "age_years"]].iloc[np.unique(day, return_index=True)[1]].reset_index(drop=True)
    return days.assign(
        rounds=np.bincount(day),
        failures=np.bincount(day, ~worked),
        measured=every.count(),
        raw_mean_m_s=every.mean().round(9),
        sd_m_s=every.std().round(9),
        tame_mean_m_s=tame.mean().round(9),
        tame_sd_m_s=tame.std().round(9),
        wild_m_s=farthest.groupby(day).min(),
        summary="",
        simulated=np.bincount(day, rows["simulated"].to_numpy(dtype=bool)) > 0,
    )


def _of_summaries(summaries: pd.DataFrame) -> pd.DataFrame:
    rounds = summaries["rounds"].to_numpy(dtype=int)
    failures, mean, sd = (
        summaries[name].to_numpy(dtype=float, na_value=np.nan)
        for name in ("failures", "mean_velocity_m_s", "sd_m_s")
    )
    measured = rounds - np.nan_to_num(failures).astype(int)
    sd = np.where(measured > 1, sd, np.nan)
    return summaries[[*KEY, "age_years", "simulated"]].assign(
        condition=summaries["condition"].fillna(""),
        rounds=rounds,
        failures=failures,
        measured=measured,
        raw_mean_m_s=mean,
        sd_m_s=sd,
        tame_mean_m_s=mean,
        tame_sd_m_s=sd,
        wild_m_s=np.nan,
        summary="alone",
    )


def _counted_once(of_rounds: pd.DataFrame, of_summaries: pd.DataFrame) -> pd.DataFrame:
    """Where a test is given both ways, the rounds count, unless the summary covers more of them."""
    days = pd.concat([of_rounds, of_summaries], ignore_index=True)
    fired = of_rounds.groupby(["lot", "condition"]).indices
    counts, marks = np.ones(len(days), dtype=bool), days["summary"].to_numpy(dtype=object, copy=True)
    dates, means = days["test_date"].to_numpy().astype("datetime64[D]"), days["raw_mean_m_s"].to_numpy()
    rounds, measured = days["rounds"].to_numpy(), days["measured"].to_numpy()
    failures = days["failures"].to_numpy(copy=True)
    for row, key in enumerate(
        zip(of_summaries["lot"], of_summaries["condition"], strict=True), len(of_rounds)
    ):
        if key not in fired:
            continue
        own = np.asarray(fired[key])
        test = number_tests(dates[own])
        gaps = np.abs((dates[own] - dates[row]).astype(int))
        nearest = own[test == test[gaps.argmin()]]
        with_summary = number_tests(dates[[row, *own]])
        same_test = with_summary[0] in with_summary[1:]
        same_year = dates[row].astype("datetime64[Y]") == dates[nearest[0]].astype("datetime64[Y]")
        # A summary may be dated by its year alone; then only its figures can show that it is the same test.
        tolerance = _WHOLE_M_S if same_test else _TENTH_M_S if same_year else -1
        for rows in (nearest, own[[gaps.argmin()]]):
            mean = np.nansum(means[rows] * measured[rows]) / max(measured[rows].sum(), 1)
            same_size = rounds[row] in (rounds[rows].sum(), measured[rows].sum())
            if same_size and abs(mean - means[row]) <= tolerance and not failures[row] > failures[rows].sum():
                counts[row], marks[rows] = False, "repeats"
                break
        else:
            if gaps.min() == 0 and rounds[row] > rounds[nearest].sum():
                counts[nearest] = False
                failures[row] = np.fmax(failures[row], failures[nearest].sum() or np.nan)
                marks[row] = "alone"
            elif gaps.min() == 0:
                counts[row], marks[own[gaps.argmin()]] = False, "differs"
    return days.assign(summary=marks, failures=failures)[counts]

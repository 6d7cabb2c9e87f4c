"""The drift engine on simulated fleets whose truth is known."""

import numpy as np
import pytest

from lotwatch.analyses.drift import item_findings, outlook
from lotwatch.models.drift import DriftOptions, Storage, Tests, age_at_risk, fit_drift
from lotwatch.models.drift.heat import energy_of

OPTIONS, LIMIT, AGES = DriftOptions("below", 0.6, floor=0), 0.4, np.arange(0, 200, 0.05)
PATHS = {
    "slowing": lambda age: np.exp(-age / 45),
    "speeding up": lambda age: 1 - age / 200 - 0.4 * (age / 42) ** 4,
    "late onset": lambda age: 1 - np.maximum(age - 20, 0) / 35,
}


def fleet(path=PATHS["slowing"], seed=0, lots=20, speeds=1.0, ago=(6, 0)):
    """The columns of Tests, to be altered, and each lot's true life. Lot 0 is the youngest."""
    rng = np.random.default_rng(seed)
    speed, age = speeds * rng.lognormal(0, 0.12, lots), np.linspace(max(ago) + 2, 33, lots)[:, None] - ago
    level = np.maximum(path(speed[:, None] * age), 0) + rng.normal(0, 0.015, age.shape)
    lot, day = np.broadcast_arrays(np.arange(lots)[:, None], 20000 - 365 * np.array(ago))
    lives = AGES[(path(speed[:, None] * AGES) < LIMIT).argmax(axis=1)]
    return {"lot": lot, "day": day, "age": age, "level": level, "error": 0.01 + 0 * age}, lives


def fitted(columns, options=OPTIONS, **more):
    names = [str(lot) for lot in range(len(columns["lot"]))]
    return fit_drift(Tests.of(**{name: one.ravel() for name, one in columns.items()}), names, options, **more)


def bounds(fit):
    return np.array([age_at_risk(fit.lot(name).first_past(LIMIT), [0.05])[0] for name in fit.names])


@pytest.mark.parametrize("form", PATHS)
def test_bounds_hold_whatever_the_shape(form):
    fleets = [fleet(PATHS[form], seed) for seed in range(5)]
    ratios = np.concatenate([bounds(fitted(columns)) / lives for columns, lives in fleets])
    assert np.mean(ratios <= 1) >= 0.92 and np.median(ratios) > 0.7


def test_a_content_stays_above_zero_and_its_band_widens_with_distance():
    levels = fitted(fleet(PATHS["speeding up"])[0]).lot("0").levels([8, 20, 35, 150])
    assert levels.min() == 0
    assert (np.diff(levels[:, :3].std(axis=0)) > 0).all()


def test_a_path_that_has_levelled_off_still_gets_a_finite_bound():
    assert (bounds(fitted(fleet(lambda age: 0.7 + 0.3 * np.exp(-age / 8))[0])) < 120).all()


def test_sound_fleets_show_no_ageing_and_raise_few_flags():
    fits = [fitted(fleet(np.ones_like, seed, lots=12)[0]) for seed in range(30)]
    # At the stated 2% and 5%, more than these would happen under once in a hundred tries.
    assert sum(fit.status == "ok" for fit in fits) <= 3
    assert sum(bool(fit.outliers) for fit in fits) <= 5


def test_a_fast_lot_is_flagged_and_moves_no_other():
    columns, lives = fleet(speeds=np.where(np.arange(20) == 8, 3, 1))
    fit, alone = fitted(columns), bounds(fitted(fleet()[0]))
    assert [name for name in fit.names if fit.lot(name).fast] == ["8"]
    assert 0.7 * lives[8] < bounds(fit)[8] < 1.05 * lives[8]
    assert np.delete(bounds(fit), 8) == pytest.approx(np.delete(alone, 8), rel=0.08)


def test_one_bad_lot_gives_its_sound_neighbours_no_end_of_life():
    columns, _ = fleet(np.ones_like)
    columns["level"][15] -= 0.018 * columns["age"][15]
    fit = fitted(columns)
    assert [name for name in fit.names if fit.lot(name).shows_ageing] == ["15"]
    assert 25 < bounds(fit)[15] < 0.6 / 0.018


def test_a_difference_too_small_to_matter_is_not_flagged():
    columns, _ = fleet(np.ones_like)
    columns["level"] = 1 + (columns["level"] - 1) / 20 - 0.03 * (columns["lot"] == 5)
    assert not fitted(columns | {"error": columns["error"] / 20}).outliers


@pytest.mark.parametrize(("lots", "ago"), [(20, (6, 0)), (2, (20, 15, 10, 5, 0))])
@pytest.mark.parametrize("factor", [10, 0.1])
def test_a_wild_result_is_named_and_left_out(lots, ago, factor):
    columns, _ = fleet(lots=lots, ago=ago)
    clean = bounds(fitted(columns))
    columns["level"][1, -2] *= factor
    fit = fitted(columns)
    assert fit.lot("1").suspect == [str(np.datetime64(int(columns["day"][1, -2]), "D"))]
    assert not fit.lot("1").fast and not fit.lot("0").suspect
    assert bounds(fit)[0] == pytest.approx(clean[0], rel=0.08)


def test_a_bad_latest_result_is_never_taken_for_a_slip():
    columns, _ = fleet()
    columns["level"][4, -1] = 0.45
    lot = fitted(columns).lot("4")
    assert lot.fast and age_at_risk(lot.first_past(LIMIT), [0.05]) < lot.last_age + 3


def test_the_energy_is_fitted_where_stores_differ():
    is_hot, speed = np.arange(30) % 2 == 0, np.exp(0.6 / 8.617333e-5 * (1 / 293.15 - 1 / 303.15))
    storage = Storage.of([[(0, [(30 if hot else 20, 1)])] for hot in is_hot])
    fit = fitted(fleet(lots=30, speeds=np.where(is_hot, speed, 1))[0], storage=storage)
    energy = energy_of(fit.posterior)
    assert energy.source == "fitted" and 0.45 < energy.low_ev < 0.6 < energy.high_ev < 0.75


def test_results_below_a_detection_limit_do_not_flatten_the_path():
    columns, lives = fleet(lambda age: 1 - age / 35)
    hidden = columns["level"] < 0.55
    fit = fitted(columns | {"level": np.maximum(columns["level"], 0.55), "censored": -1.0 * hidden})
    assert np.median(bounds(fit) / lives) == pytest.approx(0.87, abs=0.12)


def test_an_error_shared_on_one_day_is_not_taken_for_ageing():
    columns, _ = fleet(np.ones_like, lots=30)
    columns["level"][:, 1] -= 0.08
    assert fitted(columns, DriftOptions("below", 0.6, shared_days=True)).status == "no_trend"


@pytest.mark.parametrize(("fall", "has_bound"), [(0.06, True), (0.25, False)])
def test_a_backtest_that_misses_widens_the_bound_or_withholds_it(fall, has_bound):
    columns, _ = fleet(lots=30, ago=(8, 4, 0))
    columns["level"][:, -1] -= fall
    fit = fitted(columns)
    lot = fit.lot("3")
    assert fit.backtest.missed and "backtest_missed" in [one.code for one in item_findings(fit, "Content")]
    found = outlook(lot, lot.first_past(LIMIT), "content", 0.95)
    assert (found["life_lower_years"] is not None) == has_bound and found["retest_age_years"]


def test_the_order_of_rows_does_not_matter():
    columns, _ = fleet()
    shuffled = {name: one[::-1, ::-1] for name, one in columns.items()}
    assert (bounds(fitted(columns)) == bounds(fitted(shuffled))).all()


@pytest.mark.parametrize(("ages", "status"), [([5, 9], "too_few"), ([20, 20.5, 21], "one_age")])
def test_too_little_to_fit_is_a_named_state(ages, status):
    fit = fit_drift(Tests.of(range(len(ages)), ages, ages, 1, 0.1), list("ABC"), OPTIONS)
    assert fit.status == outlook(fit.lot("A"), None, "content", 0.95)["status"] == status

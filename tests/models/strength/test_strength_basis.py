"""The CMH-17 procedure and acceptance test, against the handbook's published values."""

import numpy as np
import pytest
from reference_data import reference_set
from scipy import stats

from lotwatch.models.strength import acceptance_test, basis_values, pooled_basis_values
from lotwatch.models.strength.acceptance import acceptance_factors
from lotwatch.models.strength.diagnostics import equal_variances, k_sample_anderson_darling
from lotwatch.models.strength.nonparametric import best_rank, hanson_koopmans_factor, tolerance_rank

QUALIFICATION = stats.norm.ppf((np.arange(20) + 0.5) / 20, 100, 5)


def outcomes(basis):
    return {check.name: check.outcome for check in basis.diagnostics}


def handbook_example(condition):
    table, expected = reference_set("strength/cmh17_8_3_11_1_1")
    rows = table[table.condition == condition]
    return basis_values(rows.strength, rows.batch), expected


@pytest.mark.parametrize(("condition", "method"), [("ETW2", "anova"), ("ETW", "hanson_koopmans")])
def test_the_handbook_example(condition, method):
    basis, expected = handbook_example(condition)
    computed, published = (expected[source][f"{condition}_{method}"] for source in ("computed", "published"))
    assert basis.method == method
    assert (basis.a_basis, basis.b_basis) == pytest.approx((computed["A"], computed["B"]), rel=1e-4)
    assert (round(basis.a_basis, 1), round(basis.b_basis, 1)) == (published["A"], published["B"])


def test_diagnostics_are_passed_failed_or_not_run():
    seen = outcomes(handbook_example("ETW2")[0])
    assert (seen["batches_agree"], seen["equal_variances"], seen["no_outliers"]) == (
        "failed",
        "passed",
        "not_run",
    )
    assert outcomes(basis_values(QUALIFICATION))["batches_agree"] == "not_run"


def test_weibull_is_used_where_the_others_fail():
    table, expected = reference_set("strength/cmh17_8_3_11_1_2")
    basis = basis_values(table.strength[table.condition == "RTD"])
    assert basis.method == "weibull"
    assert basis.b_basis == pytest.approx(expected["by_condition"]["RTD"]["basis"]["weibull"]["B"], rel=1e-4)


def test_pooled_values_match_the_handbook():
    table, expected = reference_set("strength/cmh17_8_3_11_1_2")
    for condition, basis in pooled_basis_values(table.strength, table.condition, table.batch).items():
        for source, tolerance in (("pooled_sd", 1e-7), ("published_pooled_sd", 1e-3)):
            values = expected[source]["A"][condition], expected[source]["B"][condition]
            assert (basis.a_basis, basis.b_basis) == pytest.approx(values, rel=tolerance)
        assert basis.status == "pooling_rejected"


def test_outliers_are_flagged_and_kept():
    basis = basis_values([*QUALIFICATION, 60, 40])
    assert basis.outliers == (20, 21)
    assert basis.b_basis < 60


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_batch_tests_match_scipy():
    samples = [np.round(np.random.default_rng(size).normal(50, 4, size)) for size in (6, 9, 14)]
    statistic, critical = k_sample_anderson_darling(samples)
    theirs = stats.anderson_ksamp(samples)
    assert (statistic - 1) / (critical - 1) == pytest.approx(theirs.statistic / theirs.critical_values[3])
    assert f"F {stats.levene(*samples).statistic:.3f}" in equal_variances(samples).detail


def test_nonparametric_ranks_and_factors():
    # 0.9^29 and 0.99^299 are the first powers below 0.05.
    assert [tolerance_rank(count, 0.1, 0.95) for count in (28, 29, 46)] == [0, 1, 2]
    assert [tolerance_rank(count, 0.01, 0.95) for count in (298, 299)] == [0, 1]
    # From the manual of cmstatr's hk_ext.
    assert hanson_koopmans_factor(21, 11, 0.1, 0.95) == pytest.approx(1.204806, rel=1e-4)
    assert best_rank(21, 0.1, 0.95) == 10


def test_a_large_sample_that_fits_nothing_uses_its_lowest_result():
    table, _ = reference_set("strength/smith_naylor_glass")
    basis = basis_values(table.strength[:45])
    assert (basis.method, basis.b_basis) == ("order_statistic", table.strength[:45].min())


def test_values_that_cannot_be_given():
    assert basis_values([5] * 12 + [6.37, 9]).status == "no_usable_value"
    differing, batches = np.concatenate([QUALIFICATION, QUALIFICATION + 30]), np.repeat(["a", "b"], 20)
    assert basis_values(differing, batches).status == "no_usable_value"
    assert basis_values(differing, batches, np.arange(40) == 0).status == "batches_differ"


@pytest.mark.parametrize(
    ("count", "risk", "factors"),
    [
        (2, 0.01, (2.7526, 1.7804)),
        (5, 0.01, (3.0715, 1.1425)),
        (8, 0.05, (2.7, 0.679)),
        (10, 0.001, (3.8883, 1.0397)),
    ],
)
def test_acceptance_factors_match_vangels_tables(count, risk, factors):
    assert acceptance_factors(count, risk) == pytest.approx(factors, abs=1e-3)


@pytest.mark.parametrize(("count", "known"), [(1, 5), (5, 8), (60, 20)])
def test_a_good_lot_is_rejected_at_the_stated_risk(count, known):
    drawn = np.random.default_rng(1).normal(size=(100_000, known + count))
    mean, sd, lot = drawn[:, :known].mean(axis=1), drawn[:, :known].std(axis=1, ddof=1), drawn[:, known:]
    k1, k2 = acceptance_factors(count, 0.05, known)
    rejected = (lot.min(axis=1) < mean - k1 * sd) | (lot.mean(axis=1) < mean - k2 * sd)
    assert rejected.mean() == pytest.approx(0.05, abs=0.0025)


@pytest.mark.parametrize(
    ("values", "censored", "status"),
    [
        ([98, 101, 103], None, "accepted"),
        ([89, 90, 88], None, "rejected"),
        ([110, 112, 75], None, "rejected"),
        ([98, 101, 60], [False, False, True], "accepted"),
        ([60, 60], [True, True], "cannot_tell"),
        ([86, 87, 92], [False, False, True], "cannot_tell"),
    ],
)
def test_acceptance(values, censored, status):
    assert acceptance_test(values, QUALIFICATION, censored=censored).status == status

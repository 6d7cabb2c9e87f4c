"""Both size-effect models, netting theory, and the paper's figures."""

import functools

import mpmath
import numpy as np
import pytest
from reference_data import reference_set

from lotwatch.models.strength import Bundle, WoundCylinder, fit_size_law, fit_weibull, size_law_tests
from lotwatch.models.strength.weibull import cdf_upper_sharing_shape
from lotwatch.validation import strength


@pytest.mark.parametrize("figure", strength.figures(), ids=lambda figure: figure.quantity)
def test_the_papers_figures(figure):
    assert figure.matches, figure


@pytest.mark.parametrize(("name", "rejected"), [("bader_priest_fibres", False), ("picciotto_yarn", True)])
def test_joint_fits_match_r(name, rejected):
    table, values = reference_set(f"strength/{name}")
    expected = values["size_effect"]
    link, free = (
        fit_size_law(table.iloc[:, 1], table.iloc[:, 0], free_exponent=free) for free in (False, True)
    )
    for law, theirs in ((link, expected["weakest_link"]), (free, expected["free_exponent"])):
        ours = law.shape, law.scale_at(1), law.exponent, law.log_likelihood
        assert ours == pytest.approx(
            (theirs["shape"], theirs["scale_at_L1"], theirs.get("gamma", 1), theirs["loglik"]), rel=1e-6
        )
    tests = size_law_tests(link, free)
    assert tests["weakest_link"].rejected == rejected
    for test, key in zip(tests.values(), ("gamma_equals_1", "power_law", "common_shape"), strict=True):
        assert test.p_value == pytest.approx(expected["lr_tests"][key]["p"], rel=1e-5)


def test_from_one_size_a_larger_specimen_is_a_chain_of_them():
    values = 5e9 * np.random.default_rng(1).weibull(3000, 12)
    law = fit_size_law(values, np.full(12, 75.0))
    assert law.quantile_lower(0.1, 7500) == pytest.approx(
        fit_weibull(values).quantile_lower(1 - 0.9**0.01), 1e-10
    )
    assert fit_size_law(values, np.full(12, 75.0), free_exponent=True).status == "one_size"


def test_with_two_sizes_the_free_bound_at_one_is_that_of_a_shared_shape():
    values, sizes = np.random.default_rng(1).weibull(20, 14), np.repeat([10.0, 900.0], [9, 5])
    values[9:] *= 0.7
    censored = np.arange(14) == 10
    law = fit_size_law(values, sizes, censored, free_exponent=True)
    shared = cdf_upper_sharing_shape(
        fit_weibull(values[9:], censored[9:]), fit_weibull(values[:9]), 0.5, 0.95
    )
    assert law.cdf_upper(0.5, 900) == pytest.approx(shared, rel=2e-3)


def alternating_sum(stress, elements, shape):
    """The paper's recursion, in enough digits to survive its cancellation."""

    @functools.cache
    def failing(n):
        if n == 0:
            return mpmath.mpf(1)
        # Beyond a hazard of 2,000 the chance is 1 to every digit, and mpmath is very slow to find that out.
        chance = -mpmath.expm1(-min((mpmath.mpf(stress) * elements / n) ** shape, 2000))
        total, term = 0, mpmath.mpf(-1)
        for j in range(1, n + 1):
            term *= -chance * (n - j + 1) / j
            total += term * failing(n - j)
        return total

    with mpmath.workdps(500):
        return float([failing(n) for n in range(elements + 1)][-1])


@pytest.mark.parametrize(
    ("elements", "shape", "stress"),
    [(1, 5, 0.3), (7, 22.8, 0.1), (50, 2, 0.6), (60, 3000, 0.99), (120, 22.8, 0.4), (500, 5, 0.3)],
)
def test_a_bundle_is_accurate_in_the_far_tail(elements, shape, stress):
    expected = alternating_sum(stress, elements, shape)
    assert expected > 0
    assert Bundle(elements, shape, 1.0).cdf(stress) == pytest.approx(expected, rel=1e-10, abs=0)


@pytest.mark.parametrize("elements", [1, 7, 100])
def test_a_bundles_quantile_inverts_its_distribution(elements):
    bundle = Bundle(elements, 22.8, 5e9)
    assert bundle.cdf(bundle.quantile(1e-9)) == pytest.approx(1e-9, rel=1e-8, abs=0)
    assert (bundle.cdf(0), bundle.cdf(1e30)) == pytest.approx((0, 1))


def test_netting_balances_the_pressure_both_ways():
    cylinder = WoundCylinder(127, 27.5, 1.25, 0.578, 1.3)
    hoop, helical = cylinder.hoop_stress(20) * 1.25 * 0.578, cylinder.helical_stress(20) * 1.3 * 0.578
    cos2 = np.cos(np.radians(27.5)) ** 2
    assert (helical * cos2, hoop + helical * (1 - cos2)) == pytest.approx((20 * 127 / 2, 20 * 127))
    assert cylinder.pressure_at_hoop_stress(3422.7) == pytest.approx(3422.7 / 151.961, rel=1e-5)
    assert cylinder.pressure_at_helical_stress(cylinder.helical_stress(20)) == pytest.approx(20)
    # The paper's equation 15.
    assert cylinder.translation_ratio_ii == pytest.approx(1.25 / 1.3 / (2 * cos2 - (1 - cos2)))
    with pytest.raises(ValueError, match="winding angle"):
        WoundCylinder(127, 60, 1.25, 0.578)

import numpy as np
import pytest
from scipy import optimize, stats

from lotwatch.models.margin import Device, Distribution, Response, failure_probability_bound, fit_input
from lotwatch.models.strength import fit_normal, fit_weibull

VALUES = np.array([561, 574, 583, 590, 596, 603, 611, 624.0])


def bound(fit, stress, confidence=0.95):
    device = Device({"strength": fit.distribution, "stress": stress})
    return failure_probability_bound(device, {"strength": fit}, confidence)


def index(probability):
    return stats.norm.isf(probability)


@pytest.mark.parametrize("confidence", [0.05, 0.95])
@pytest.mark.parametrize(("family", "scale"), [("normal", np.asarray), ("lognormal", np.log)])
def test_against_a_constant_stress_the_bound_is_the_noncentral_t(family, scale, confidence):
    t = (scale(VALUES).mean() - scale(520)) / stats.sem(scale(VALUES))
    exact = optimize.brentq(lambda z: stats.nct.cdf(t, 7, z * np.sqrt(8)) - confidence, 0, 8)
    ours = bound(fit_input(family, VALUES), Distribution("constant", 520), confidence)
    assert index(ours) == pytest.approx(exact, abs=0.04)


@pytest.mark.parametrize("proof", [np.inf, 600])
@pytest.mark.parametrize(("family", "exact_fit"), [("weibull", fit_weibull), ("normal", fit_normal)])
def test_bounds_match_the_conditional_tolerance_bounds(family, exact_fit, proof):
    sample = np.minimum(VALUES, proof), proof < VALUES
    ours = bound(fit_input(family, *sample), Distribution("constant", 500))
    assert index(ours) == pytest.approx(index(exact_fit(*sample).cdf_upper(500)), abs=0.05)


@pytest.mark.parametrize("family", ["normal", "weibull"])
def test_the_bound_for_any_model_matches_the_one_by_quadrature(family):
    fit, stress = fit_input(family, VALUES), Distribution("normal", 450, 20)
    opaque = Device({"a": fit.distribution, "b": stress}, lambda x: Response(x["a"], x["b"]))
    assert index(failure_probability_bound(opaque, {"a": fit})) == pytest.approx(
        index(bound(fit, stress)), abs=0.1
    )


def test_a_normal_input_may_be_negative():
    law = fit_input("normal", VALUES - 600).distribution
    assert (law.mean, law.sd) == pytest.approx((VALUES.mean() - 600, VALUES.std()))


@pytest.mark.parametrize(
    ("values", "status"), [([1, 2], "too_few"), ([3, 3, 3], "no_variation"), ([-1, 2, 3], "out_of_bounds")]
)
def test_samples_that_cannot_be_fitted_have_a_named_state(values, status):
    assert fit_input("weibull", values).status == status

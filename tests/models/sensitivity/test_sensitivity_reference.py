"""Against R, and against the paper."""

import math

import numpy as np
import pytest
from reference_data import reference_set

from lotwatch.models.sensitivity import fit_sensitivity, fit_sensitivity_batch, next_bruceton, next_neyer
from lotwatch.validation import drop_tests

FITTED = [
    "bliss_beetles",
    "gonogo_flat_4",
    "gonogo_grouped_73",
    "gonogo_varigap",
    "gorla_staircase_951",
    "neyer_1994",
]
PARAMETERS = ("mu", "sigma", "se_mu", "se_sigma", "cov_mu_sigma")


def cases(name, link):
    table, reference = reference_set(f"quantal/{name}")
    shots = table[reference["analyses"]["linear"]["x"]], table["responses"], table["n"]
    return [(shots, scale == "log10", analysis[link]) for scale, analysis in reference["analyses"].items()]


@pytest.mark.parametrize("link", ["probit", "logit"])
@pytest.mark.parametrize("name", FITTED)
def test_estimates_and_bounds_match_r(name, link):
    for shots, log, expected in cases(name, link):
        fit = fit_sensitivity(*shots, link=link, log=log)
        batch = fit_sensitivity_batch(shots[0], [shots[1]], shots[2], link=link, log=log)
        scaled = math.log10 if log else float
        for key in PARAMETERS:
            assert [getattr(fit, key), *getattr(batch, key)] == pytest.approx(
                [expected["fit"][key]] * 2, rel=1e-5
            )
        for quantile in expected["quantiles"]["values"]:
            level = fit.level(quantile["p"])
            assert (scaled(level.estimate), level.standard_error) == pytest.approx(
                (quantile["x"], quantile["se"])
            )
        level, upper = fit.level(0.999), expected["upper95_p999"]
        ours = [*map(scaled, (level.wald, level.fieller, level.likelihood_ratio)), level.fieller_g]
        assert ours == pytest.approx(
            [upper[key] or math.inf for key in ("wald", "fieller", "profile", "fieller_g")]
        )


@pytest.mark.parametrize("link", ["probit", "logit"])
@pytest.mark.parametrize("name", ["bliss_beetles", "gonogo_grouped_73"])
def test_goodness_of_fit_matches_r(name, link):
    for shots, log, expected in cases(name, link):
        ours = fit_sensitivity(*shots, link=link, log=log).goodness_of_fit()
        theirs = [expected["fit"][key] for key in ("pearson_chi2", "deviance", "df_residual")]
        assert [ours.pearson_chi2, ours.deviance, ours.degrees_of_freedom] == pytest.approx(theirs)


@pytest.mark.parametrize("link", ["probit", "logit"])
@pytest.mark.parametrize(
    ("name", "status"), [("gonogo_separated_8", "no_overlap"), ("gonogo_point_overlap_4", "point_overlap")]
)
def test_separated_sets_get_their_state(name, status, link):
    [(shots, _, expected)] = cases(name, link)
    fit = fit_sensitivity(*shots, link=link)
    assert fit.status == status
    assert math.isnan(fit.sigma)
    assert (fit.levels.highest_no_go, fit.levels.lowest_go) == (
        expected["highest_nonresponse"],
        expected["lowest_response"],
    )


def test_neyers_worked_example_is_planned_shot_for_shot():
    table, _ = reference_set("quantal/neyer_1994")
    x, went = table["stimulus"].to_numpy(), table["responses"].to_numpy()
    planned = [
        next_neyer(x[:n], went[:n], mu_min=0.6, mu_max=1.4, sigma_guess=0.1).stimulus for n in range(20)
    ]
    assert np.round(planned, 2) == pytest.approx(x)


def test_a_published_staircase_is_planned_shot_for_shot():
    table, _ = reference_set("quantal/gorla_staircase_951")
    x, went = table["load_kN"].tolist(), table["responses"].tolist()
    assert [next_bruceton(x[:n], went[:n], start=36, step=1).stimulus for n in range(15)] == x


@pytest.mark.parametrize("figure", drop_tests.figures(), ids=lambda figure: figure.quantity)
def test_the_papers_figures(figure):
    assert figure.matches, figure

import numpy as np
import pandas as pd
import pytest
from command_line import lotwatch
from reference_data import reference_path, reference_set
from scipy import optimize, stats

from lotwatch.analyses.contract import ItemData
from lotwatch.analyses.oneshot import analysis as oneshot
from lotwatch.errors import WrongCall
from lotwatch.models.oneshot.fit import DISTRIBUTIONS, fit_oneshot
from lotwatch.plain import canonical_json, plain
from lotwatch.reports.render.html import analysis_page
from lotwatch.reports.sections import section_of
from lotwatch.settings_file import parse_settings

REQUIRED = '[items.X.function]\nrequired_reliability = 0.9\nsource = "Test"\n'
WEARING = [(str(age), age, 100, failures) for age, failures in {4: 0, 8: 1, 12: 3, 16: 6, 20: 12}.items()]


def analysed(tmp_path, rows, *options, header="age,trials,failures"):
    path = tmp_path / "counts.csv"
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    return lotwatch("analyze", "oneshot", path, *options)


def item_result(rows, toml=REQUIRED, stimulus=np.nan, temperatures=np.nan):
    tests = pd.DataFrame(rows, columns=["lot", "age_years", "trials", "failures"])
    tests = tests.assign(test_date=pd.Timestamp("2024-05-14"), stimulus=stimulus, simulated=True)
    lots = pd.DataFrame({"lot": [*tests["lot"].unique(), "untested"], "storage_temperature_c": temperatures})
    (job,) = oneshot.jobs(ItemData("X", parse_settings(toml).for_item("X"), {"function": tests}, lots))
    result = plain(oneshot.run(job))
    canonical_json(result)
    section_of("oneshot", "item", result)
    for part in result["lots"].values():
        section_of("oneshot", "lot", part)
    return result


def test_rocket_motors_match_r():
    _, expected = reference_set("oneshot/rocket_motor")
    values = expected["weibull_reliability"]["values"]
    ages = [f"--age={value['age']}" for value in values]
    result = lotwatch("analyze", "oneshot", reference_path("oneshot/rocket_motor"), *ages, "--json").json
    for name, keys in {
        "weibull": ("shape", "scale"),
        "lognormal": ("mu", "sigma"),
        "exponential": ("mean",),
    }.items():
        assert [result[name][key] for key in keys] == pytest.approx(
            [expected[name][key] for key in keys], 1e-5
        )
        assert result[name]["log_likelihood"] == pytest.approx(expected[name]["loglik"])
    for ours, theirs in zip(result["reliability"], values, strict=True):
        assert 1 - ours["estimate"] == pytest.approx(1 - theirs["R"], 1e-4)
        assert ours["lower"] == pytest.approx(theirs["lower95_profile"], 1e-6)
    assert [row["extrapolated"] for row in result["reliability"]] == [False, False, False, True]


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
def test_arrhenius_fits_match_r_from_a_file_in_kelvin(distribution):
    name = "oneshot/electro_explosive_fan2009"
    expected = reference_set(name)[1][f"{distribution}_arrhenius"]
    options = ["--storage-temperature-c=24.85", f"--distribution={distribution}", "--json"]
    result = lotwatch("analyze", "oneshot", reference_path(name), *options).json
    assert result["activation_energy_ev"] == pytest.approx(expected["slope"], 1e-5)
    assert result[distribution]["log_likelihood"] == pytest.approx(expected["loglik"])
    estimates = {f"{row['age']:g}": row["estimate"] for row in result["reliability"]}
    assert estimates == pytest.approx(expected["R_at_298K"], 1e-5)


def test_no_failures_give_exact_bounds_and_nothing_past_the_data(tmp_path):
    result = analysed(tmp_path, [(5, 40, 0), (10, 19, 0)], "--age=5", "--age=7", "--age=11", "--json").json
    assert (result["status"], result["weibull"]["shape"]) == ("no_failures", None)
    assert [row["lower"] for row in result["reliability"]] == pytest.approx(
        [0.05 ** (1 / 59), 0.05 ** (1 / 19), None]
    )
    assert "no unit this old" in result["reliability"][2]["reason"]


@pytest.mark.parametrize(
    ("rows", "status"),
    [
        ([(5, 10, 10), (9, 10, 10)], "all_failed"),
        ([(5, 10, 1), (5, 20, 3)], "one_age"),
        ([(0, 10, 1)], "one_age"),
        ([(5, 10, 0), (9, 10, 2)], "no_overlap"),
        ([(5, 10, 0), (9, 10, 10)], "no_overlap"),
        ([(5, 10, 3), (9, 10, 0)], "no_trend"),
        ([(5, 10, 1), (9, 10, 1)], "no_trend"),
    ],
)
def test_data_that_fix_no_curve_are_named(tmp_path, rows, status):
    result = analysed(tmp_path, rows, "--json", "--html", tmp_path / "page.html").json
    assert (result["status"], result["weibull"]["shape"], result["weibull"]["scale"]) == (status, None, None)
    assert result["reason"]
    assert 0 <= result["reliability"][0]["lower"] < 1


def test_temperature_needs_its_own_variation(tmp_path):
    header = "age,trials,failures,temperature_c"
    together = analysed(tmp_path, [(5, 20, 1, 40), (9, 20, 4, 60)], "--json", header=header).json
    one = analysed(
        tmp_path, [(5, 20, 1, 40), (9, 20, 4, 40)], "--storage-temperature-c=50", "--json", header=header
    ).json
    assert (together["status"], one["status"]) == ("confounded", "one_temperature")
    assert [row["lower"] for row in one["reliability"]] == [None, None]


def test_duds_when_new_are_not_extrapolated_away(tmp_path):
    outcome = analysed(tmp_path, [(0, 50, 2), (5, 50, 2), (9, 50, 5)], "--age=0", "--age=5", "--json")
    new, aged = outcome.json["reliability"]
    assert new["lower"] == aged["lower"] < 0.96
    assert outcome.json["failures_at_age_zero"] == 2


@pytest.mark.parametrize(("row", "cause"), [((5, 3, 4), "more than the trials"), ((5, 0, 0), "at least 1")])
def test_impossible_counts_are_refused(tmp_path, row, cause):
    outcome = analysed(tmp_path, [(2, 5, 0), row])
    assert outcome.status == 1
    assert cause in outcome.err


def test_units_and_row_order_do_not_matter():
    _, ages, trials, failures = map(np.array, zip(*WEARING, strict=True))
    years, hours = fit_oneshot(ages, trials, failures), fit_oneshot(8766 * ages[::-1], trials, failures[::-1])
    assert hours.scale() == pytest.approx(8766 * years.scale())
    assert hours.reliability_lower(8766 * 25, 0.95) == pytest.approx(years.reliability_lower(25, 0.95))


def test_groups_that_scatter_too_much_widen_the_bound():
    ages = np.repeat([5, 10, 20], 2)
    alike, unlike = (
        fit_oneshot(ages, [100] * 6, counts) for counts in ([5, 5, 10, 10, 20, 20], [0, 10, 1, 19, 5, 35])
    )
    assert unlike.reliability(20) == pytest.approx(alike.reliability(20))
    assert alike.dispersion == 1
    assert unlike.reliability_lower(20, 0.95) < alike.reliability_lower(20, 0.95) - 0.05


def test_duds_do_not_hide_late_wear_out():
    ages = np.arange(2, 21, 2)
    truth = 0.98 * 0.9 ** ((np.r_[ages, 25] / 20) ** 8)
    fit = fit_oneshot(ages, [200] * 10, np.round(200 * (1 - truth[:-1])))
    assert fit.wears_out
    assert fit.reliability_lower(20, 0.95) < truth[-2] < fit.reliability(20)


def test_the_cautious_bound_matches_a_general_constrained_search():
    _, ages, trials, failures = map(np.array, zip(*WEARING, strict=True))

    def survival(beta, age):
        return np.exp(-np.exp(beta[0] + beta[1] * np.log(age / 20) + beta[2] * (age / 20) ** 3))

    def deviance(beta):
        return -2 * stats.binom.logpmf(failures, trials, 1 - survival(beta, ages)).sum()

    search = {"bounds": [(-15, 0), (0, 9), (0, 9)], "method": "SLSQP", "tol": 1e-12}
    best = optimize.minimize(deviance, [-2, 2, 0], **search)
    inside = {"type": "ineq", "fun": lambda beta: best.fun + stats.chi2.ppf(0.9, 1) - deviance(beta)}
    lowest = optimize.minimize(survival, best.x, args=(25,), constraints=inside, **search).fun
    plainly, cautious = (fit_oneshot(ages, trials, failures, cautious=mode) for mode in (False, True))
    assert cautious.reliability_lower(25, 0.95) == pytest.approx(lowest, abs=1e-4)
    assert lowest < plainly.reliability_lower(25, 0.95) - 0.05


def test_the_outlook_ends_where_the_bound_meets_the_requirement():
    result = item_result(WEARING)
    (outlook,) = result["lots"]["untested"]["outlooks"]
    life, fit = outlook["life_lower_years"], fit_oneshot(*list(zip(*WEARING, strict=True))[1:], cautious=True)
    assert fit.reliability_lower(life, 0.95) == pytest.approx(0.9, abs=1e-5)
    assert fit.reliability(outlook["life_median_years"]) == pytest.approx(0.9)
    assert np.interp(life, outlook["ages_years"], outlook["past_limit"]) == pytest.approx(0.05, abs=1e-3)
    assert len(outlook["ages_years"]) <= 25
    assert "<figure" in analysis_page("X", [section_of("oneshot", "item", result)])


def test_no_life_is_claimed_far_past_the_data():
    flat = item_result([("a", 5, 900, 2), ("b", 10, 900, 1)], REQUIRED + "cautious = false")["outlook"]
    clean = item_result([("a", 5, 10, 0), ("b", 10, 20, 0), ("c", 15, 10, 0)])["outlook"]
    assert (flat["status"], flat["life_lower_years"]) == ("beyond_horizon", 15)
    # 29 clean tests show 0.9; there are 30 from age 10, and 10 from age 15.
    assert (clean["status"], clean["life_lower_years"]) == ("no_failures", 10)


def test_a_bad_lot_does_not_borrow_the_items_life():
    result = item_result([*WEARING, ("bad", 8, 20, 7)])
    bad = result["lots"]["bad"]
    assert result["worse_lots"] == ["bad"]
    assert (bad["verdict"], bad["outlooks"][0]["life_lower_years"]) == ("not_met", None)
    assert bad["latest"]["upper"] == pytest.approx(stats.beta.ppf(0.95, 14, 7))
    assert [result["lots"][lot]["verdict"] for lot in ("4", "20")] == ["met", "undecided"]


def test_a_refuted_lot_borrows_no_life_where_there_is_no_curve():
    result = item_result([("good", 10, 500, 0), ("bad", 10, 10, 5)])
    lives = [result["lots"][lot]["outlooks"][0]["life_lower_years"] for lot in ("good", "bad")]
    assert (result["status"], lives) == ("one_age", [10, None])


def test_stimuli_are_never_pooled():
    rows, stimuli = [("a", 5, 8, 4), ("a", 5, 8, 1), ("a", 5, 30, 0)], [23.7, 33.4, np.nan]
    plainly = item_result(rows, stimulus=stimuli)
    chosen = item_result(rows, REQUIRED + "stimulus = 33.4", stimuli)
    assert (plainly["trials"], plainly["left_out"]) == (30, {"at a set stimulus": 16})
    assert (chosen["trials"], chosen["failures"]) == (8, 1)
    assert item_result(rows[:2], "", stimuli[:2])["status"] == "no_usable_tests"


def test_lots_of_unknown_age_keep_their_own_bound():
    result = item_result([*WEARING, ("undated", np.nan, 29, 0)], "")
    assert result["left_out"] == {"of unknown age": 29}
    assert result["lots"]["undated"]["latest"]["lower"] == pytest.approx(0.05 ** (1 / 29))
    assert "untested" not in result["lots"]


def test_warmer_lots_get_shorter_lives_by_arrhenius():
    warm = [(f"warm {age}", age, trials, 3 * failures) for _, age, trials, failures in WEARING]
    lots = item_result(
        WEARING + warm, REQUIRED + "arrhenius = true", temperatures=[15] * 5 + [30] * 5 + [np.nan]
    )["lots"]
    cool, hot, unknown = (lots[lot]["outlooks"][0] for lot in ("4", "warm 4", "untested"))
    assert hot["life_lower_years"] < 0.8 * cool["life_lower_years"]
    assert (unknown["status"], unknown["life_lower_years"]) == ("no_storage_temperature", None)


def test_a_requirement_needs_its_source():
    with pytest.raises(WrongCall, match="source"):
        parse_settings("[items.X.function]\nrequired_reliability = 0.9")

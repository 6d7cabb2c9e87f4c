import numpy as np
import pytest
from firing_records import CURVES, LEAST, SCATTER, fired, graded, jobs_of
from scipy import stats

from lotwatch.analyses.grade import analysis as grade
from lotwatch.errors import WrongCall
from lotwatch.reports.render.html import analysis_page
from lotwatch.reports.sections import section_of
from lotwatch.settings_file import parse_settings


@pytest.mark.parametrize(
    ("mean", "expected", "level"),
    [(563.9, "A", "pass"), (560.6, "B", "warn"), (559, "D", "fail"), (569, "D", "fail")],
)
def test_the_least_settings_give_a_grade_with_its_rule(mean, expected, level):
    result, findings = graded(fired(mean + SCATTER))
    (visit,) = result["conditions"][0]["visits"]
    rounds = stats.norm(mean, stats.tstd(SCATTER))
    assert result["grade"] == expected
    assert visit["standard_error_m_s"] == pytest.approx(stats.sem(SCATTER))
    assert visit["defective"] == pytest.approx(rounds.cdf(559.37) + rounds.sf(568.43))
    assert findings["functional_grade"].level == level
    assert "563.9 ± 4.53 m/s" in findings["functional_grade"].rule
    assert "assumed" in findings["functional_grade"].rule


@pytest.mark.parametrize(("misfires", "expected"), [(1, "B"), (4, "D"), (10, "D")])
def test_misfires_count_against_the_grade(misfires, expected):
    result, findings = graded(fired([*[np.nan] * misfires, *(563.9 + SCATTER[misfires:])]))
    assert result["grade"] == expected
    assert f"{misfires} of 10 rounds failed" in findings["function_failures"].text


def test_the_worst_latest_test_of_any_condition_governs():
    toml = LEAST + 'condition = "zone 7"\nconditions."zone 5" = { reference_m_s = 400, max_sd_m_s = 1.5 }'
    result, findings = graded(
        fired(560.6 + SCATTER, "2020-01-01", "zone 7"),
        fired(396.7 + SCATTER, "2024-05-13", "zone 5"),
        fired(563.9 + SCATTER, "2024-05-14", "zone 7"),
        fired(300 + SCATTER, "2024-05-14", "zone 3"),
        toml=toml,
    )
    assert (result["grade"], result["governing_condition"]) == ("B", "zone 5")
    assert "zone 3" in findings["not_covered"].text
    assert analysis_page("lot", [section_of("grade", "lot", result)]).count("<figure") == 1


@pytest.mark.parametrize(("mean", "expected"), [(562.9, "A"), (564.9, "A"), (561.9, "D"), (570, "D")])
def test_own_curves_replace_the_contours(mean, expected):
    # The SD is 0.88, and the curve allows 1.33 at 1 m/s from the reference and 0.67 at 2 m/s.
    result, findings = graded(fired(mean + SCATTER), toml=LEAST + CURVES)
    assert result["grade"] == expected
    assert "Curves: Own" in findings["functional_grade"].rule


def test_the_total_sd_widens_the_contours():
    assert graded(fired(559 + SCATTER), toml=LEAST + "total_sd_m_s = 3")[0]["grade"] == "A"


@pytest.mark.parametrize(
    ("velocities", "toml", "status"),
    [
        ([563], LEAST, "too_few_rounds"),
        ([563, 564], LEAST + "min_rounds = 5", "too_few_rounds"),
    ],
)
def test_no_grade_is_a_named_state(velocities, toml, status):
    result, findings = graded(fired(velocities), toml=toml)
    assert (result["status"], result["grade"], findings[status].level) == (status, None, "warn")


def test_identical_velocities_claim_no_certainty():
    result, findings = graded(fired([563.1] * 7))
    assert result["change_chance"] is None
    assert "same velocity" in findings["grade_uncertain"].text


def test_each_lot_has_a_job_with_its_own_rounds():
    first, second = jobs_of(fired([563, 564], lot="007"), fired([560, 561, 562], lot="7"))
    assert [(job.lot, grade.run(job)["conditions"][0]["visits"][0]["rounds"]) for job in (first, second)] == [
        ("007", 2),
        ("7", 3),
    ]


@pytest.mark.parametrize(
    ("toml", "cause"),
    [
        (CURVES + 'otherwise = "A"', "sort"),
        (CURVES + "points_m_s.B = [[4, 0], [0, 3]]", "rising order"),
        (CURVES + "points_m_s.B = [[1, 3], [4, 0]]", "span"),
        ('contours = { source = "Own", max_defective = { A = 1, B = 10 } }', "fractions"),
    ],
)
def test_unusable_rules_are_refused(toml, cause):
    with pytest.raises(WrongCall, match=cause):
        parse_settings(LEAST + toml)

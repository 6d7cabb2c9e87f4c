import numpy as np
import pytest
from firing_records import LEAST, REFERENCE, SCATTER, fired, graded, outcomes
from workspaces import VELOCITY, drop_in, firing_file, lots_of, new_workspace, run_steps

from lotwatch.errors import WrongCall
from lotwatch.reports.render.html import analysis_page
from lotwatch.reports.sections import section_of
from lotwatch.settings_file import parse_settings

CONTROLLED = LEAST + 'control_lot = "C"\n'
WORN = REFERENCE - 6 + SCATTER


def test_the_control_takes_out_the_gun_and_adds_its_own_error():
    result, _ = graded(fired(WORN), fired(WORN + 1, lot="C"), toml=CONTROLLED + "control_m_s = 564.4")
    (visit,) = result["conditions"][0]["visits"]
    assert visit["mean_m_s"] == pytest.approx(563.4) and outcomes(result) == {"velocity": "met"}
    assert visit["test_day_sd_m_s"] == pytest.approx(np.hypot(1.51 / 4, 1 / np.sqrt(10)), abs=0.01)
    page = analysis_page("lot", [section_of("grade", "lot", result)])
    assert "557.90" in page and "563.40" in page


def test_a_gun_that_reads_high_hides_no_bad_lot():
    tests = fired(REFERENCE - 2 + SCATTER), fired(REFERENCE + 4 + SCATTER, lot="C")
    assert outcomes(graded(*tests, toml=CONTROLLED)[0]) == {"velocity": "failed"}


def test_the_control_neither_fails_by_the_gun_nor_meets_by_itself():
    result, findings = graded(fired(WORN, lot="C"), toml=CONTROLLED, lot="C")
    assert outcomes(result) == {"velocity": "open"} and "control_lot" in findings


def test_a_wild_control_round_moves_no_other_lot():
    result, _ = graded(fired(WORN), fired([56.39, *WORN], lot="C"), toml=CONTROLLED)
    assert result["conditions"][0]["visits"][0]["mean_m_s"] == pytest.approx(REFERENCE)


def test_a_day_without_the_control_is_flagged_and_trusted_less():
    result, findings = graded(fired(WORN), fired(WORN, "2023-05-14", lot="C"), toml=CONTROLLED)
    assert "2024-05-14" in findings["no_control"].text and outcomes(result) == {"velocity": "doubtful"}


def test_an_unknown_control_is_named_and_the_lot_is_still_graded():
    result, findings = graded(fired(WORN), toml=CONTROLLED)
    assert "“C”" in findings["control_unknown"].text and result["grade"] == "D"


def test_a_run_names_an_unknown_control_and_goes_on(tmp_path, caplog):
    folder = new_workspace(tmp_path, VELOCITY + 'control_lot = "CONTORL"')
    drop_in(folder, "a.csv", firing_file("A"))
    drop_in(folder, "b.csv", firing_file("B", item="OTHER"))
    run_steps(folder)
    lots = lots_of(folder)
    assert "CONTORL" in caplog.text and lots["A"]["verdict"] == "caution" and lots["B"]["report"]


def test_a_control_velocity_needs_a_control_lot():
    with pytest.raises(WrongCall, match="control_m_s needs control_lot"):
        parse_settings(LEAST + "control_m_s = 564")


@pytest.mark.parametrize(("others_too", "outcome"), [(True, "doubtful"), (False, "failed")])
def test_without_a_control_a_whole_day_that_reads_low_is_not_blamed_on_each_lot(others_too, outcome):
    tests = [
        fired(
            REFERENCE + SCATTER + 0.1 * lot - loss * (others_too or lot == 1),
            f"{year}-05-14",
            lot=str(lot),
            age=9.0 + 4 * lot,
        )
        for year, loss in ((2021, 0), (2022, 1), (2023, 2), (2024, 5.2))
        for lot in range(6)
    ]
    assert outcomes(graded(*tests)[0]) == {"velocity": outcome}

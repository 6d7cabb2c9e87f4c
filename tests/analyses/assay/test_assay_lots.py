import numpy as np
import pytest
from scipy import stats
from workspaces import drop_in, lots_of, new_workspace, report_of, run_steps

from lotwatch.models.assay.bounds import lower_bound

DPA = '[items.KM4A2.assays.DPA]\nlimit = 0.3\nfails = "below"\nunit = "%"\nsource = "test"\n'
HEADER = "item,lot,test_date,sample,characteristic,value,unit\n"
TESTS = {
    "sound": [("2024-05-14", "DPA", [0.91, 0.88, 0.9], "%")],
    "respelt": [("2020-05-14", "DPA", [0.9], "%"), ("2024-05-14", "d pa", [0.11], "%")],
    "borderline": [("2024-05-14", "DPA", [0.28, 0.31, 0.3], "%")],
    "healed": [("2022-05-14", "DPA", [0.11], "%"), ("2024-05-14", "DPA", [0.9, 0.9], "%")],
    "other name": [("2024-05-14", "DPA", [0.9], "%"), ("2024-05-14", "EC", [0.01], "%")],
    "other unit": [("2024-05-14", "DPA", [900], "ppm")],
    "stale": [("1996-05-14", "DPA", [0.9], "%")],
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = new_workspace(tmp_path_factory.mktemp("assays"), DPA)
    for lot, tests in TESTS.items():
        for date, name, values, unit in tests:
            rows = (
                f"KM4A2,{lot},{date},{number},{name},{value},{unit}\n"
                for number, value in enumerate(values, 1)
            )
            drop_in(folder, f"{lot} {date} {name}.csv", HEADER + "".join(rows))
    run_steps(folder, "2025-01-01")
    return folder


@pytest.mark.parametrize(
    ("lot", "verdicts", "codes"),
    [
        ("sound", {"meets", "caution"}, set()),
        ("respelt", {"fails"}, {"failed"}),
        ("borderline", {"undetermined"}, {"test_needed"}),
        ("healed", {"undetermined"}, {"conflicting_tests"}),
        ("other name", {"caution"}, {"not_covered"}),
        ("other unit", {"undetermined"}, {"not_covered"}),
        ("stale", {"undetermined"}, {"test_needed"}),
    ],
)
def test_status(folder, lot, verdicts, codes):
    row = lots_of(folder, "--as-of", "2025-01-01")[lot]
    assert row["verdict"] in verdicts and {need["code"] for need in row["attention"]} == codes
    assert (row["next_action"] is not None) == bool(codes)


def test_a_lot_with_no_date_of_manufacture_has_a_retest_date_from_an_assumed_interval(folder):
    life = report_of(folder, "sound")["life"]
    assert life["retest_by"].startswith("2034-05") and "assumed" in life["retest_reason"]


def test_the_bound_is_students_where_no_sample_is_far_off():
    values = np.array([0.88, 0.92] * 5)
    students = stats.t.ppf(0.05, 9, values.mean(), stats.sem(values))
    assert lower_bound(values, 0, 0.95) == pytest.approx(students, abs=1e-6)


def test_the_bound_covers_and_a_lower_sample_never_raises_it():
    random, covered = np.random.default_rng(15), []
    for _ in range(1000):
        values = random.normal(random.normal(0, 1), 1, 3)
        bound = lower_bound(values, 1, 0.95)
        covered.append(bound <= 0)
        values[random.integers(3)] -= random.exponential(3)
        assert lower_bound(values, 1, 0.95) <= bound + 0.01
    assert np.mean(covered) > 0.935

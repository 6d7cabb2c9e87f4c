import pytest
from workspaces import VELOCITY, drop_in, firing_file, new_workspace, report_of, run_steps

STABILISER = '[items.KM4A2.assays.stabiliser]\nlimit = 0.3\nfails = "below"\nsource = "test"\n'
FUNCTION = '[items.KM4A2.function]\nrequired_reliability = 0.9\nsource = "test"\n'
DROP = "[items.KM4A2.drop.requirement]\nrated_energy_j = 40\n"
BURST = "[items.KM4A2.strength]\noperating_pressure_mpa = 10\nmax_burst_probability = 1e-4\n"


def report_with(tmp_path, settings, characteristic):
    folder = new_workspace(tmp_path, VELOCITY + settings)
    drop_in(folder, "a.csv", firing_file("A"))
    assay = f"item,lot,test_date,sample,characteristic,value\nKM4A2,A,2024-05-14,1,{characteristic},0.9\n"
    drop_in(folder, "b.csv", assay)
    run_steps(folder)
    return report_of(folder, "A")


def unchecked(report):
    return [finding["text"] for finding in report["findings"] if finding["code"] == "not_checked"]


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        (STABILISER, "assays.stabiliser"),
        (DROP, "drop.requirement"),
        (BURST, "strength.max_burst_probability"),
        ("[items.KM4A2.strength.specimens.tape]\nmin_b_basis_mpa = 900\n", "specimens.tape.min_b_basis_mpa"),
    ],
)
def test_a_requirement_without_records_is_not_taken_as_met(tmp_path, settings, named):
    report = report_with(tmp_path, settings, "stabilizer")
    (text,) = unchecked(report)
    assert named in text and report["conclusion"]["verdict"] == "caution"


def test_firings_put_the_required_reliability_to_the_test(tmp_path):
    report = report_with(tmp_path, FUNCTION, "stabiliser")
    assert unchecked(report) == [] and report["conclusion"]["verdict"] == "caution"
    assert "function.required_reliability" in [check["requirement"] for check in report["checks"]]


def test_a_requirement_with_records_is_left_to_its_model(tmp_path):
    assert unchecked(report_with(tmp_path, STABILISER, "stabiliser")) == []

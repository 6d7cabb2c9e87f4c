import pytest
from command_line import lotwatch
from reference_data import reference_path, reference_set


def test_the_command_reads_a_published_table():
    expected = reference_set("degradation/adhesive_bond_b")[1]["addt_ml"]
    options = [
        "--threshold",
        0.7 * expected["estimates"]["alpha"],
        "--storage-temperature-c",
        expected["TI_C"],
    ]
    path = reference_path("degradation/adhesive_bond_b")
    result = lotwatch(
        "analyze", "aging", path, *options, "--errors=additive", "--path=hyperbolic", "--json"
    ).json
    assert result["life_lower"] < result["life"] == pytest.approx(1e5, rel=5e-3)


@pytest.mark.parametrize(("row", "cause"), [(",5,1", "is blank"), ("-300,5,1", "-273.15")])
def test_unusable_temperatures_are_refused(tmp_path, row, cause):
    path = tmp_path / "aged.csv"
    path.write_text(f"temperature_c,age,value\n{row}\n60,0,2\n60,5,1\n")
    outcome = lotwatch("analyze", "aging", path)
    assert outcome.status == 1
    assert cause in outcome.err

"""Tables read by role, for `lotwatch analyze`."""

import pytest
from reading_helpers import INPUTS, workbook

from lotwatch.errors import LotwatchError, WrongCall
from lotwatch.readers.roles import Role, read_roles
from lotwatch.schemas.settings.reading import ReadingSettings

SHOTS = [Role("stimulus"), Role("outcome", "outcome", False)]
SHOTS += [Role(name, "count", False) for name in ("trials", "successes", "failures")]
STRENGTHS = [Role("strength", "positive"), Role("censored", "flag", False), Role("batch", "text", False)]
AGEING = [Role("temperature_c"), Role("age", "nonnegative"), Role("value")]


@pytest.fixture
def table(tmp_path):
    def read(content, roles=STRENGTHS, by=None, **columns):
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_roles(path, roles, columns=columns, by=by, reading=ReadingSettings())

    return read


def test_a_drop_table_across_the_page(table):
    found = table((INPUTS / "drop_across.csv").read_bytes(), SHOTS)
    assert found.frame.to_dict("list") == {
        "stimulus": [40.5, 41.5, 42.5, 43.5, 44.5],
        "successes": [1, 3, 4, 5, 8],
        "failures": [7, 5, 4, 3, 0],
    }
    assert found.units["stimulus"] == "cm"
    with pytest.raises(LotwatchError, match=r'row 1, column "C", value "41\.5": is odd'):
        found.refuse(found.frame["stimulus"] == 41.5, "stimulus", "is odd")


@pytest.mark.parametrize(
    "text",
    [
        "strength\n1.5\n2.5\n3.5\n4.5\n",
        "Strength\n1,5\n2,5\n3,5\n4,5\n",
        "Tensile strength\n\nstrength\n(GPa)\n1.5\n2.5\n3.5\n4.5\n",
        "Glass fibres\nPiece;인장강도(GPa)\na;1,5\nb;2,5\nc;3,5\nd;4,5\nMean;3\nSD;1,3\nMax;4,5\n",
        "piece,strength_mpa\na,1.5\nb,2.5\nc,3.5\nd,4.5\n,3.0\n",
        "condition,burst_pressure_mpa\nmin,1.5\nmin,2.5\nmax,3.5\nmax,4.5\n",
        "test,strength\ntotal load,1.5\ntotal load,2.5\ntotal load,3.5\ntotal load,4.5\n",
        "strength,strength_sd\n1.5 GPa,1\n2.5 GPa,1\n3.5 GPa,1\n4.5 GPa,1\n",
        "Specimen,1,2,3,4,Mean\nStrength,1.5,2.5,3.5,4.5,3\n",
    ],
)
def test_layouts_of_the_same_strengths(table, text):
    assert table(text).frame["strength"].tolist() == [1.5, 2.5, 3.5, 4.5]


def test_only_temperatures_are_converted(table):
    found = table("temp_K,time_h,increase_pct\n308.15,100,0.5\n", AGEING)
    assert found.frame.loc[2].tolist() == [35, 100, 0.5]
    assert found.units == {"temperature_c": "°C", "age": "h", "value": "pct"}
    assert 'Took value from column "increase_pct".' in found.notes


def test_ambiguity_is_refused_and_column_decides(table):
    text = "height_cm,energy_j,result\n40,23.5,go\n"
    with pytest.raises(WrongCall, match="--column stimulus=HEADER"):
        table(text, SHOTS)
    assert table(text, SHOTS, stimulus="energy_j").frame["stimulus"].tolist() == [23.5]
    with pytest.raises(WrongCall, match="no column for value"):
        table("temp_C,age,a,b\n50,1,2,3\n", AGEING)


def test_column_wins_over_the_role_name(table):
    found = table("strength,kilocycles\n1,59\n2,91\n", strength="kilocycles")
    assert found.frame["strength"].tolist() == [59, 91]
    assert table("a,b\n1,59\n", strength="b", batch="a").frame.loc[2].tolist() == [59, "1"]
    assert table("x,2024\n1,59\n", strength="2024").frame["strength"].tolist() == [59]
    assert table("F (N),F (kN)\n1000,1\n", strength="F (kN)").units["strength"] == "kN"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"strength": "nope"}, 'Its headers are: "strength", "b"'),
        ({"nope": "b"}, "no role"),
        ({"by": "nope"}, "--by nope"),
    ],
)
def test_wrong_calls(table, options, message):
    with pytest.raises(WrongCall, match=message):
        table("strength,b\n1,2\n", **options)


def test_groups_come_from_a_column_a_label_or_the_sheets(table):
    assert table("Lot No.,strength\n007,1\n,2\nNA,3\n", by="lot").frame["group"].tolist() == [
        "007",
        "007",
        "NA",
    ]
    assert table("batch,strength\n1,5\n", by="batch").frame.loc[2].tolist() == [5, "1", "1"]
    assert table("Lot: A\nstrength\n1\nLot: B\nstrength\n2\n", by="lot").frame["group"].tolist() == ["A", "B"]
    book = workbook(Notes=[["Read me"]], A=[["strength"], [1]], B=[["strength"], [2]])
    assert table(book, by="sheet").frame["group"].tolist() == ["A", "B"]
    with pytest.raises(WrongCall, match="--by sheet"):
        table(book)


@pytest.mark.parametrize(
    ("text", "roles", "message"),
    [
        ("strength\n1\n0\n2\n", STRENGTHS, "row 3.*above zero"),
        ("strength\n1\nbroke\n2\n", STRENGTHS, "row 3.*not a number"),
        ("id,strength\na,1\nb,\nc,2\n", STRENGTHS, "row 3.*no strength"),
        ("piece,strength\na,1\nb,\nc,2\n", STRENGTHS, "row 3.*no strength"),
        ("strength\n1 GPa\n2 GPa\n900 MPa\n", STRENGTHS, "row 4.*not in GPa"),
        ("strength,unit\n1,GPa\n2,GPa\n900,MPa\n", STRENGTHS, "row 4.*not in GPa"),
        ("stimulus,n,responses\n1,5,6\n", SHOTS, "row 2.*more than the trials"),
        ("stimulus,outcome\n1,go\n2,\n", SHOTS, "row 3.*no outcome"),
        ("stimulus,outcome\n1,go\n,go\n", SHOTS, "row 3.*no stimulus"),
        ("Strength, MPa\n1,5\n2,5\n", STRENGTHS, "row 2.*decimal comma"),
        ("strength\n", STRENGTHS, "no records"),
    ],
)
def test_bad_input_is_refused_with_its_row(table, text, roles, message):
    with pytest.raises(LotwatchError, match=message) as raised:
        table(text, roles)
    assert raised.value.exit_status == 1

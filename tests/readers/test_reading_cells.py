"""Numbers, units, dates, outcomes and names."""

import pytest
from reading_helpers import ABOVE, faults, notes, read, records

from lotwatch.readers import similar_names


def bursts(header, *cells, mark="\t"):
    return (
        ABOVE + f"serial{mark}{header}\n" + "".join(f"S{at}{mark}{cell}\n" for at, cell in enumerate(cells))
    )


def shots(*cells, header="outcome"):
    return ABOVE + f"energy_j\t{header}\n" + "".join(f"20\t{cell}\n" for cell in cells)


def made(*cells, header="manufactured"):
    return f"item\tlot\t{header}\n" + "".join(f"X\tL{at}\t{cell}\n" for at, cell in enumerate(cells))


def lots(*names):
    return "item,lot,manufactured\n" + "".join(f"X,{name},2001-01-01\n" for name in names)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["1,841.5", "1,841"], [1841.5, 1841]),
        (["1.841,5", "1.841"], [1841.5, 1841]),
        (["30,5", "1,841"], [30.5, 1.841]),
        (["1 841,5", "1\u202f841,5", "1'841.5"], [1841.5] * 3),
        (["3.05E+01", "3,05e1", "+30.50", "３０．５", "30.5 MPa", "305bar"], [30.5] * 6),
        (["0,125", ".5", "1,234,567"], [0.125, 0.5, 1234567]),
        (["2.247", "2.640"], [2.247, 2.64]),
    ],
)
def test_numbers(cells, values):
    assert records(bursts("burst_pressure_mpa", *cells), "burst_pressure_mpa") == values


@pytest.mark.parametrize(
    "cell",
    [
        "1,2,3",
        "30.5.1",
        "30 5",
        "3O",
        "30l",
        "<30",
        "30-31",
        "30±1",
        "30?",
        "30*",
        "1e999",
        "1_000",
        "0x1F",
        "0",
        "-1",
        "n/a",
    ],
)
def test_what_is_no_pressure_is_refused_with_its_row(cell):
    (problem,) = read(bursts("burst_pressure_mpa", "30.5", cell, "31.5")).problems
    assert (problem.row, problem.value) == (6, cell)


def test_a_mark_that_may_be_either_needs_the_setting():
    assert "reading.decimal" in faults(bursts("burst (psi)", "4,350"))
    assert "reading.decimal" in faults(bursts("burst (psi)", "4.350", mark=";"))
    assert "reading.decimal" in faults(bursts("burst (MPa)", "2.64", "2,247"))
    assert records(bursts("burst (MPa)", "4,350"), "burst_pressure_mpa", decimal=",") == [4.35]
    assert records(bursts("burst (MPa)", "4,350"), "burst_pressure_mpa", decimal=".") == [4350]


@pytest.mark.parametrize("end", ["", ",", ",notes"])
def test_a_bare_decimal_comma_between_commas_is_refused(end):
    assert "quotation marks" in faults(
        ABOVE + f"round,velocity_m_s{end}\n1,561,2{end[:1]}\n2,559,8{end[:1]}\n"
    )


@pytest.mark.parametrize(
    ("header", "megapascals"),
    [
        ("Burst Pressure (psi)", 0.6894757293),
        ("burst_pressure_bar", 10),
        ("BurstPressureMPa", 100),
        ("파열압력(kgf/㎠)", 9.80665),
        ("파열압력 (Burst pressure) [bar]", 10),
        ("Burst pressure, ksi", 689.4757293),
        ("burst pressure in kPa", 0.1),
        ("Burst [hPa]", 0.01),
        ('"Burst\n(bar)"', 10),
    ],
)
def test_units_in_headers(header, megapascals):
    assert records(bursts(header, "100"), "burst_pressure_mpa") == [pytest.approx(megapascals, rel=1e-9)]


@pytest.mark.parametrize(
    "header",
    [
        "burst (kg)",
        "burst (zorks)",
        "burst_pressure_zorks",
        "burst pressure",
        "burst_pressure_mpa (psi)",
        "burst (bar) [psi]",
    ],
)
def test_a_unit_is_never_assumed(header):
    assert "unit" in faults(bursts(header, "100"))


@pytest.mark.parametrize(
    "table",
    [
        "serial,burst pressure\n,bar\nS1,300",
        "serial,burst pressure\n[-],[bar]\nS1,300",
        "(단위: bar)\nserial,burst pressure\nS1,300",
        "serial,burst pressure,unit\nS1,300,bar",
        "serial,burst pressure (MPa),unit\nS1,300,bar",
        ",Burst pressure (bar)\nserial,Burst\nS1,300",
        ",Burst\nserial,pressure\n,(bar)\nS1,300",
    ],
)
def test_units_elsewhere(table):
    assert records(ABOVE + table, "burst_pressure_mpa") == [30]


def test_a_lab_sets_its_own_headers_and_units():
    own = {"headers": {"burst_pressure_mpa": "Berstdruck"}, "units": {"burst_pressure_mpa": "bar"}}
    assert records(bursts("Berstdruck", "300"), "burst_pressure_mpa", **own) == [30]
    assert records(bursts("Berstdruck (MPa)", "300"), "burst_pressure_mpa", **own) == [300]


def test_temperatures_and_percentages():
    assert records(made("2001\t77", header="manufactured\tStorage temp (°F)"), "storage_temperature_c") == [
        25
    ]
    assert records(bursts("burst (MPa)\tVf (%)", "30\t61"), "fibre_volume_fraction") == [0.61]
    assert "(%)" in faults(bursts("burst (MPa)\tVf", "30\t61"))


def test_feet_per_second_typed_as_metres_are_caught():
    items = {"X": {"velocity": {"reference_m_s": 563.9, "max_sd_m_s": 1.51}}}
    assert "looks like ft/s" in faults(ABOVE + "round,velocity_m_s\n1,1841.2", items=items)
    assert "far from" in faults(ABOVE + "round,velocity_m_s\n1,56.12", items=items)
    assert records(ABOVE + "round,zone,velocity_m_s\n1,3,280", "velocity_m_s", items=items) == [280]
    assert "no unit" in faults(ABOVE + "round,velocity\n1,1841.2")
    assert "mentions ft/s" in faults("Velocities in fps\n" + ABOVE + "round,velocity\n1,900")
    assert "m/s was assumed" in notes(ABOVE + "round,velocity\n1,561.2")
    assert records(ABOVE + 'round,MV (fps)\n1,"1,000"', "velocity_m_s") == [304.8]


@pytest.mark.parametrize(
    "cell",
    [
        *(
            "2024-05-14",
            "2024/5/14",
            "2024. 5. 14.",
            "20240514",
            "2024년 5월 14일",
            "24년 5월 14일",
            "2024-05-14(화)",
        ),
        *("14/05/2024", "5/14/2024", "14.05.2024", "5/14/24", "14 May 2024", "14-May-24", "14MAY2024"),
        *("May 14th, 2024", "Tuesday, May 14, 2024", "2024-05-14T23:30:00+09:00", "5/14/2024 3:05 PM"),
        *("2024-05-14 오후 3:05:00", "45426", "45426.75"),
    ],
)
def test_dates(cell):
    assert records(made(cell), "manufactured") == ["2024-05-14"]


@pytest.mark.parametrize(
    "cell", ["1988-04", "1988.4", "04/1988", "Apr 1988", "Apr-88", "1988년 4월", "198804"]
)
def test_a_month_alone_is_its_first_day(cell):
    assert records(made(cell, "1988"), "manufactured") == ["1988-04-01", "1988-01-01"]
    tested = f"item;lot;test_date;trials;failures\nX;A;{cell};5;0"
    if "1988" in cell:
        assert records(tested, "test_date") == ["1988-04-01"]
    else:
        assert "whole date" in faults(tested)


@pytest.mark.parametrize("cell", ["03/04/2024", "03.04.2024", "24.05.14", "14/05/24", "240514"])
def test_day_and_month_are_never_guessed(cell):
    assert "date_order" in faults(made(cell))


@pytest.mark.parametrize(
    "cell", ["2024-02-30", "2024-13-01", "14/14/2024", "0024-05-14", "May", "5/14", "12", "soon"]
)
def test_what_is_no_date(cell):
    assert "row 2" in faults(made(cell))


def test_the_order_comes_from_the_file_the_header_or_the_setting():
    assert records(made("03/04/2024", "14/04/2024"), "manufactured")[0] == "2024-04-03"
    assert records(made("03/04/2024", header="Mfg date (mm/dd/yyyy)"), "manufactured") == ["2024-03-04"]
    assert records(made("24.05.14"), "manufactured", date_order="ymd") == ["2024-05-14"]
    assert "row 2" in faults(made("03/04/2024", "14/04/2024", "04/14/2024"))
    assert "stated order" in faults(made("04/14/2024"), date_order="dmy")


@pytest.mark.parametrize(
    "pair",
    [
        "GO No-Go",
        "pass fail",
        "1 0",
        "Yes No",
        "TRUE FALSE",
        "P F",
        "합격 불합격",
        "작동 불발",
        "성공 실패",
        "fire dud",
    ],
)
def test_outcomes(pair):
    assert records(shots(*pair.split()), "outcome", "trials", "successes") == [(True, 1, 1), (False, 1, 0)]


def test_marks_need_a_setting_or_a_legend():
    assert "o_means" in faults(shots("O", "X"))
    assert records(shots("O", "X", "○"), "outcome", o_means="no-go") == [False, True, False]
    assert records(shots("O", "X", header="Result (X=go, O=no-go)"), "outcome") == [False, True]
    assert records(shots("1", "0", header="Result (1 = fail)"), "outcome") == [False, True]
    assert records(shots("E", "go"), "outcome", go_words=["E"]) == [True, True]


@pytest.mark.parametrize("cell", ["", "-", "2", "-1", "0.5", "go?", "F", "maybe"])
def test_what_is_no_outcome(cell):
    assert "row 6" in faults(shots("go", cell, "go"))


def test_a_misfire_is_a_failure_with_no_velocity():
    table = ABOVE + "round,velocity_m_s,outcome\n1,561.2,\n2,misfire,\n3,,no-go\n4,0,fail\n5,불발,"
    assert records(table, "velocity_m_s", "outcome") == [(561.2, True)] + [(None, False)] * 4
    assert "write misfire" in faults(ABOVE + "round,velocity_m_s\n1,0")
    assert "write misfire" in faults(ABOVE + "round,velocity_m_s\n1,561\n2,\n3,560")


def test_lots_stay_text():
    names = [
        "007",
        "1E5",
        "NA",
        "None",
        "1.10",
        "1.0",
        "88-04-01",
        "../x",
        "A/1",
        "TRUE",
        "MAY-A",
        "#12",
        "A:1",
    ]
    assert records(lots(*names), "lot") == names


@pytest.mark.parametrize("name", ["1-Mar", "Mar-24", "03월 01일", "3/1/2024", "2024-03-01", "1.00E+05"])
def test_a_lot_that_a_spreadsheet_changed_is_refused(name):
    assert "spreadsheet turned" in faults(lots(name))
    assert records(lots(name), "lot", lot_numbers="as-written") == [name]


def test_lots_that_differ_by_case_or_spaces_are_pointed_out():
    assert similar_names(["A 1", "B", "a1", "A-1"]) == [["A 1", "a1"]]
    assert "row 3" in faults(lots("A 1", "a1"))
    assert records(lots("A 1", "a1"), "lot", similar_names="distinct") == ["A 1", "a1"]
    assert "kept apart" in notes(lots("A 1", "a1"), similar_names="distinct")
    assert "spaces" in notes(lots("A1 "))


def test_a_mil_std_1168_number_gives_the_month_when_asked():
    table = "item,lot,test_date,trials,failures\n" + "".join(
        f"X,{lot},2024-05-14,5,0\n" for lot in ("XYZ07D006-004", "MA-88J001A002B", "XYZ07I006-004")
    )
    assert records(table, "manufactured") == [None] * 3
    assert records(table, "manufactured", lot_numbers="mil-std-1168") == ["2007-04-01", "1988-09-01", None]
    assert records("item,lot\nX,XYZ07M006-004", "manufactured", lot_numbers="mil-std-1168") == ["2007-12-01"]

"""Where the records stand on the page, and which kind they are."""

import pytest
from reading_helpers import ABOVE, INPUTS, faults, notes, read, records

HEAD = "item,lot,test_date,round,velocity_m_s\n"
TWO_LOTS = [("X", lot, "2024-05-14", n, v) for lot, n, v in (("A1", 1, 561), ("A1", 2, 562), ("B2", 1, 563))]
A1, B2 = "1,561\n2,562\n", "1,563\n"
SHORT = "Round,Velocity (m/s)\n"
FULL = "X,A1,2024-05-14,1,561\nX,A1,2024-05-14,2,562\n"
LAST = "X,B2,2024-05-14,1,563\n"


@pytest.mark.parametrize(
    "text",
    [
        ABOVE + SHORT + A1 + "\nLot: B2\n" + SHORT + B2,
        ABOVE + SHORT + A1 + "Lot:,B2\n" + B2,
        ABOVE + SHORT + A1 + "Lot,B2\n" + B2,
        ABOVE + SHORT + A1 + "Lot B2\n" + B2,
        "Muzzle velocity\nItem:,X,Lot:,A1\nDate,2024-05-14\n"
        + SHORT
        + A1
        + "Mean,561.5\nSD,0.7\nLot: B2\n"
        + B2,
        "Item,X,Lot,A1,Test date,2024-05-14\n" + SHORT + A1 + "Item,X,Lot,B2\n" + SHORT + B2,
        "Item: X  Lot: A1  Test date: 2024-05-14 10:30\n" + SHORT + A1 + "Item: X Lot No.: B2\n" + B2,
        "# item: X\n# lot: A1\n# test_date: 2024-05-14\n" + SHORT + A1 + "# lot: B2\n" + B2,
        "탄종 : X\n로트번호 : A1\n시험일자 : 2024. 5. 14.\n발수,포구속도(m/s)\n"
        + A1
        + "평균,561.5\n로트번호 : B2\n"
        + B2,
        "Item,Lot,Test date\nX,A1,2024-05-14\n\n"
        + SHORT
        + A1
        + "\nItem,Lot,Test date\nX,B2,2024-05-14\n"
        + SHORT
        + B2,
        "Date: 2025-01-31\nReference velocity (m/s),563.9\n" + HEAD + FULL + HEAD + LAST,
        HEAD + FULL + LAST + "Total,,,4,1686\nTested by:,Kim,Date:,2024-06-01\nEnd of report\n",
        HEAD + FULL + "X,A1,2024-05-14,Avg.,561.5\n,,,Max,562\n,A1 Average,,,561.5\n" + LAST,
        HEAD + FULL + LAST + ",,,,562.0\n",
        HEAD + FULL + LAST + "Approved by,Lee,2024-06-01\n",
        HEAD + 'X,A1,2024-05-14,1,561\n〃,〃,〃,2,562\n"""",B2,상동,1,563\n',
        HEAD + "X,A1,2024-05-14,,\n,,,1,561\n,,,2,562\n,B2,,,\n,,,1,563\n",
        HEAD + "X,A1,2024-05-14,1,561\n,,,2,562\n,B2,,1,563\n",
        HEAD + "탄종,로트,시험일,발수,포구속도\n" + FULL + LAST,
        HEAD + FULL + FULL + LAST,
        (HEAD + FULL + LAST).replace(",", "   "),
        "".join(
            f"|{line.replace(',', '|')}|\n" for line in (HEAD + "---,---,---,---,---\n" + FULL + LAST).split()
        ),
        "".join(f",,{line.replace(',', ',,')}\n,,,\n" for line in (HEAD + FULL + LAST).split()),
        "No.," + HEAD + "".join(f"{at},{line}\n" for at, line in enumerate((FULL + LAST).split(), 7)),
        "," + HEAD + "".join(f"{at},{line}\n" for at, line in enumerate((FULL + LAST).split())),
        "Remarks," + HEAD + "average wind,X,A1,2024-05-14,1,561\nnote: wet,X,A1,2024-05-14,2,562\nSD," + LAST,
        "item,X,X,X\nlot,A1,A1,B2\ntest date,2024-05-14,2024-05-14,2024-05-14\n"
        "round,1,2,1\nMV (m/s),561,562,563\n",
    ],
)
def test_layouts_of_the_same_rounds(text):
    assert records(text, "item", "lot", "test_date", "round", "velocity_m_s") == TWO_LOTS


def test_a_heading_that_is_not_understood_is_not_passed_over():
    assert "may head another lot" in faults(ABOVE + SHORT + A1 + "Second delivery\n3,563\n")
    assert "column of its own" in faults(HEAD + "X,A1,2024-05-14,1,561\nLot: B2\n,,,2,562\n")
    assert "row 7" in faults(ABOVE + SHORT + A1 + "B2\n3,563\n")


def test_a_date_of_manufacture_stays_with_its_lot():
    labelled = ABOVE + "Manufactured: 1988-04-01\n" + SHORT + A1 + "Lot: B2\n" + B2
    filled = (
        "item,lot,manufactured,test_date,round,mv\nX,A1,1988-04-01,2024-05-14,1,561\n,,,,2,562\n,B2,,,1,563"
    )
    for text in (labelled, filled):
        assert records(text, "manufactured") == ["1988-04-01", "1988-04-01", None]
    again = ABOVE + "Manufactured: 1988\n" + SHORT + A1 + "Manufactured: 1990\nLot: B2\n" + SHORT + B2
    assert records(again, "manufactured") == ["1988-01-01", "1988-01-01", "1990-01-01"]


def test_an_omission_is_not_filled_down():
    assert 'row 4, column "lot"' in faults(HEAD + FULL + "X,,2024-05-14,3,563\n")
    assert "row 4" in faults(HEAD + FULL + "X\n")
    assert "row 4" in faults(HEAD + FULL + "X,A1,2024-05-14,,570\n")


def test_a_name_like_a_summary_word_is_still_a_record():
    assert records(ABOVE + "serial,burst (MPa)\nL,30\nM,31\nN,32\nMean,31\nSD,1", "serial") == ["L", "M", "N"]
    lots = ["N", "AVG", "B", "ES"]
    rows = "".join(f"average wear {at},X,{lot},2024-05-14,10,1\n" for at, lot in enumerate(lots))
    assert records("remarks,item,lot,test_date,trials,failures\n" + rows, "lot") == lots


def test_natural_ageing_is_not_filled_with_an_oven():
    head = "sample,characteristic,value,aging_temperature_c,aging_days\n"
    found = records(
        ABOVE + head + "1,total nitrogen,12.6,65,30\n2,total nitrogen,13.1,,", "aging_temperature_c"
    )
    assert found == [65, None]


def test_a_drop_table_across_the_page():
    across = (INPUTS / "drop_across.csv").read_text(encoding="utf-8")
    levels = [(40.5 + at, 6, 8, goes) for at, goes in enumerate((1, 3, 4, 5, 8))]
    columns = ("height_cm", "drop_mass_kg", "trials", "successes")
    assert records(ABOVE + "Drop mass (kg),6\n" + across, *columns) == levels
    totals = "Drop weight: 6000 g\nHeight (cm),40.5,41.5,Total\n"
    totals += "Go,1,3,4\nNo-go,7,5,12\nTotal,8,8,16\nShare,0.1,0.4,"
    assert records(ABOVE + totals, *columns) == levels[:2]
    assert 'row 6, column "C", value "x"' in faults(
        ABOVE + "Drop mass: 6 kg\n" + across.replace("1,3", "1,x")
    )


def test_two_drop_tables_across_one_page():
    text = ABOVE + "Energy (J),20,21\nGo,1,3\nNo-go,7,5\n\nLot: B2\nEnergy (J),22,23\nGo,2,4\nNo-go,6,4\n"
    assert records(text, "lot", "energy_j", "successes") == [
        ("A1", 20, 1),
        ("A1", 21, 3),
        ("B2", 22, 2),
        ("B2", 23, 4),
    ]


def test_shots_across_the_page_and_on_a_chart():
    expected = [(1, 21, True), (2, 20, False), (3, 21, False), (4, 22, True)]
    for table in (
        "Shot,1,2,3,4\nEnergy (J),21,20,21,22\nResult,X,O,O,X",
        "Energy (J),1,2,3,4\n22,,,,X\n21,X,,O,\n20,,O,,",
    ):
        assert records(ABOVE + table, "shot", "energy_j", "outcome", o_means="no-go") == expected


@pytest.mark.parametrize(
    ("kind", "table"),
    [
        ("firing", "shot,MV (m/s),Energy (J),Pressure (MPa),Time,Result\n1,561,9,300,10:30,OK"),
        ("drop", "height (in),weight (lb),velocity (m/s),result\n16,13,2.8,go"),
        ("drop", "stimulus,n,fired\n5,8,3"),
        ("drop", "Energy (J),Success\n5,yes"),
        ("function", "stimulus,trials,failures\n5,8,3"),
        ("function", "시험수량,성공,실패\n8,7,1"),
        ("function", "number tested,passed\n8,7"),
        ("burst", "S/N,Pressure (bar)\n1,300"),
        ("pressure_trace", "serial,Time (s),Pressure (bar)\n1,0.001,300"),
        ("force_curve", "Specimen,Stroke (mm),Load (kgf)\n1,0.1,30"),
        ("coupon", "Specimen,Type,Load (kN),Displacement (mm),Strength (GPa)\n1,strand,2,3,4.5"),
        ("assay", "시료번호,시험항목,측정값\n1,DPA,0.85%"),
    ],
)
def test_the_kind_is_told_from_the_columns(kind, table):
    assert list(read(ABOVE + table).tables) == [kind]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("item,lot,manufactured,test_date,round,Geschw\nX,A,2001,2024-05-14,1,561", "need velocity_m_s"),
        ("item,lot,manufactured,test_date,Wert\nX,A,2001,2024-05-14,561", "cannot be told"),
        (ABOVE + "height_cm,trials,failures\n40,8,3", "need drop_mass_kg"),
        (ABOVE + "round,MV (m/s),Velocity (m/s)\n1,561,562", "could each be"),
        (ABOVE + "round,mv,,round,mv\n1,561,,2,562", "could each be"),
        (ABOVE + "energy_j,trials,successes\n20,8,9", 'row 5, column "successes", value "9": is more than'),
        (ABOVE + "energy_j,trials,successes\n20,8,", "row 5"),
        (ABOVE + "specimen,time_ms,pressure_mpa\n1,0,0\n1,2,5\n2,0,0\n1,1,3", 'row 8, column "time_ms"'),
        (ABOVE + "specimen,specimen_type,strength_mpa\n1,strand,0", "must be above zero"),
        (
            "item,lot,manufactured,test_date,round,mv\nX,A,2001,2024-05-14,1,561\nX,A,2002,2024-05-14,2,561",
            "row 2 says",
        ),
        (HEAD + 'X,"A1,2024-05-14,1,561\n' + FULL, "quotation mark"),
        (FULL + HEAD + LAST, "above the header"),
        (ABOVE + "serial,burst (MPa),Status\n1,30,burst\n2,25,leak then burst", 'value "leak then burst"'),
        (ABOVE + "energy_j,n,Go (%)\n20,8,5", "give the count"),
        (HEAD, "no records"),
        ("", "empty"),
        ("1,2\n3,4", "no header"),
        ("%PDF-1.7", "a PDF"),
    ],
)
def test_refusals(text, cause):
    assert cause in faults(text)


def test_extra_columns_are_reported():
    text = ABOVE + "round,velocity (m/s),velocity (ft/s),Gunner\n1,561,1840,Kim"
    assert records(text, "velocity_m_s") == [561]
    assert '"velocity (ft/s)", "Gunner"' in notes(text)


def test_the_source_of_each_record_is_kept():
    frame = read("Title\n\n" + HEAD + FULL + "\n" + LAST).tables["firing"]
    assert frame["source_row"].tolist() == [4, 5, 7]
    assert frame["source_sheet"].isna().all()
    assert (frame["source_sheet"].dtype, frame["source_row"].dtype) == ("str", "int64")


def test_the_encoding_is_judged_on_the_whole_file():
    rows = "".join(f"X,L{at},2001,plain\n" for at in range(3000))
    for maker, encoding in (("풍산", "cp949"), ("Müller & Söhne", "cp1252"), ("풍산", "utf-16-be")):
        text = f"item,lot,manufactured,maker\n{rows}X,Z,2001,{maker}\n"
        assert records(text.encode(encoding), "manufacturer")[-1] == maker
    russian = "item,lot,manufactured,maker\nX,Z,2001,Завод\n".encode("cp1251")
    assert "encoding" in faults(russian)
    assert records(russian, "manufacturer", encoding="cp1251") == ["Завод"]

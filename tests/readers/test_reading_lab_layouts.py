"""The made-up files in inputs/layouts, each with the result that a person would read from it."""

import pytest
from command_line import lotwatch
from reading_helpers import INPUTS

from lotwatch.readers import problems_text, read_records
from lotwatch.schemas.records import records_as_json
from lotwatch.settings_file import parse_settings

LAYOUTS = INPUTS / "layouts"
FPS = 0.3048
# An answer is pasted below all this.
EXISTING = """
[reading]
ignore_columns = ["Page"]

[reading.answers.layout-000000]
"column Other" = "ignore"

[items.OTHER]
description = "Another item"
"""
THREE_COUPONS = ("coupon", "strength_mpa", [2450.2, 2411.1, 2442.7])
THREE_BURSTS = ("burst", "burst_pressure_mpa", [22.9, 23.4, 21.8])
SECOND_HELD = ("burst", "censored", [False, True, False])
SUMMARIES = ("firing_summary", "rounds mean_velocity_m_s sd_m_s", [(7, 561.2, 1.3), (7, 562.4, 1.1)])
SIX_ROUNDS = (
    "firing",
    "round velocity_m_s",
    list(zip([1, 2, 3] * 2, [561.2, 561.9, 560.8, 563.2, 562.9, 563.8], strict=True)),
)
TWO_LOTS = ("lots", "item quantity", [("KM4A2", 1200), ("KM4A2", 800)])
TWO_DPA = ("assay", "value qualifier")
CODED_MONTHS = ["2007-04", "1995-12", "1988-08", "2007-04", "2007-04", "1983-11", "2007-09", "1949-01"]
TALLY = [0] * 7 + [1] + [0] * 2 + [1] * 6


def rounds(*numbers):
    return "firing", "round", list(numbers)


def velocities(*values, factor=1):
    return "firing", "velocity_m_s", pytest.approx([value * factor for value in values])


def counts(*pairs):
    return "function", "trials failures", list(pairs)


READ = {
    "bluehill_stats_named.csv": THREE_COUPONS,
    "stats_rsd.csv": THREE_COUPONS,
    "stats_wide.csv": THREE_COUPONS,
    "stats_block.csv": ("coupon", "specimen", list("123456")),
    "burst_requirement.csv": THREE_BURSTS,
    "avg_suffix.csv": THREE_BURSTS,
    "assay_rsd.csv": ("assay", "value", [0.82, 0.84, 0.83]),
    "ko_dup_function.csv": counts((20, 1), (20, 0)),
    "function_overall.csv": counts((20, 1), (20, 0), (20, 2)),
    "fired_failed.csv": counts((20, 5)),
    "total_lot_size.csv": counts((20, 2)),
    "allowed.csv": counts((50, 4)),
    "gonogo_count.csv": (
        "drop",
        "stimulus successes",
        list(zip([40.5] * 8 + [42.5] * 8, TALLY, strict=True)),
    ),
    "height_n_col.csv": ("drop", "height_cm successes", list(zip([40] * 8 + [43] * 8, TALLY, strict=True))),
    "two_magazines.csv": TWO_LOTS,
    "two_magazines_diff.csv": ("lots", "quantity", [1050]),
    "two_dittos.csv": rounds(1, 2, 3, 4),
    "dittos_drop.csv": ("drop", "height_cm successes", [(42, 1), (41, 1), (40, 0), (41, 1)]),
    "unclosed_last.csv": rounds(1, 2, 3),
    "no_mean_sd_n.csv": (*SUMMARIES[:2], [*SUMMARIES[2], (7, 560.4, 1.6)]),
    "group_header_summary.csv": SUMMARIES,
    "merged_mean_sd.xlsx": SUMMARIES,
    "mean_sd_n.csv": SUMMARIES,
    "mean_velocity_suffix.csv": SUMMARIES,
    "merged_wide.xlsx": SIX_ROUNDS,
    "wide_rounds.csv": SIX_ROUNDS,
    "wide_group.csv": SIX_ROUNDS,
    "wide_group_R.csv": SIX_ROUNDS,
    "wide_chars.csv": (
        "assay",
        "characteristic value",
        list(zip(["Stabiliser", "Moisture"] * 2, [0.82, 0.41, 0.87, 0.39], strict=True)),
    ),
    "col_per_lot.csv": (
        "firing",
        "lot velocity_m_s",
        [("95-A", 561.2), ("98-B", 563.2), ("95-A", 561.9), ("98-B", 562.9)],
    ),
    "one_char.csv": (
        "assay",
        "characteristic value unit",
        [("Stabiliser", 0.82, "%"), ("Stabiliser", 0.81, "%")],
    ),
    "pressure_result.csv": SECOND_HELD,
    "leak.csv": SECOND_HELD,
    "proof.csv": ("burst", "censored", [True] * 3),
    "format_gt.xlsx": ("burst", "burst_pressure_mpa censored", [(22.9, False), (20, True)]),
    "failed_flag_burst.csv": ("burst", "censored", [False, False, False, True]),
    "sheet_per_temp.xlsx": ("firing", "condition", ["21", "21", "-40", "-40"]),
    "weibel.txt": rounds(1, 3),
    "valid_column.csv": rounds(1, 3, 4),
    "remarks_void.csv": rounds(1, 3, 4),
    "round_type.csv": rounds(3, 4),
    "footnote_below.csv": rounds(1, 3),
    "struck.xlsx": rounds(1, 3),
    "hidden_row.xlsx": rounds(1, 3),
    "comment.xlsx": rounds(1, 3),
    "warmers_W.csv": velocities(561.0, 561.4),
    "lims_qc.csv": ("assay", "sample", ["S1"]),
    "bluehill_own.csv": ("coupon", "specimen", ["T1", "T2"]),
    "bluehill.csv": ("coupon", "specimen", ["T1", "T2", "T4"]),
    "bluehill_own_headers.csv": ("coupon", "specimen", ["T1", "T2", "T4"]),
    "qualifier.csv": (*TWO_DPA, [(0.82, None), (0.35, "<")]),
    "less_than.csv": (*TWO_DPA, [(0.82, None), (0.05, "<")]),
    "nd.csv": ("assay", "value", [0.82]),
    "cert_text_result.csv": ("assay", "value", [0.82]),
    "sap_item_line.csv": TWO_LOTS,
    "item_no_nomenclature.csv": TWO_LOTS,
    "sap_utf16.xls": TWO_LOTS,
    "sap_list.txt": TWO_LOTS,
    "format_unit_fps.xlsx": velocities(1044, 1047, factor=FPS),
    "labradar_follow_advice.csv": velocities(1044.1, 1047.1, 1050.1, factor=FPS),
    "labradar_labelled_fps_slow.csv": velocities(1044.1, 1047.1, 1050.1, factor=FPS),
    "labradar_labelled_fps.csv": velocities(1844.1, 1847.1, 1850.1, factor=FPS),
    "magneto_labelled.csv": velocities(1044, 1047, 1050, factor=FPS),
    "xero_labelled.csv": velocities(562.1, 563.1, 564.1),
    "pct.xls": ("assay", "value unit", [(0.82, "%")]),
    "pct.ods": ("assay", "value unit", [(0.82, "%")]),
    "format_lot_mask.xlsx": ("firing", "lot", ["95-007"] * 3),
    "format_lot_prefix.xlsx": ("firing", "lot", ["LOT-007"] * 3),
    "no_refs.xlsx": ("firing", "lot", ["007"] * 3),
    "mfg_yymm.csv": ("lots", "manufactured", ["2019-04-01", "2020-03-01"]),
    "mfg_yyyymm.csv": ("lots", "manufactured", ["1995-03-01", "2008-04-01"]),
    "mil_forms.csv": ("lots", "manufactured", [f"{month}-01" for month in CODED_MONTHS]),
    "future.csv": rounds(1, 2),
    "function_unit_rows.csv": counts((3, 1)),
    "fired_passed.csv": counts((20, 2)),
    "rounds_fired.csv": counts((20, 5)),
    "mts.txt": ("force_curve", "displacement_mm force_n", [(0.01, 12), (0.02, 25)]),
    "total_filled_down.csv": (
        "assay",
        "sample value",
        [("1", value) for value in (0.52, 0.3, 0.78, 0.62, 0.2, 0.79)],
    ),
    "iso_tz.csv": ("assay", "test_date", ["2024-06-20"] * 4),
    "template_numbers.xlsx": rounds(1, 2),
    "test_year.csv": ("firing", "test_date", ["2014-01-01"] * 2),
    "test_date_year.csv": ("firing", "test_date", ["2014-01-01", "2014-06-01"]),
    "no_round.csv": rounds(1, 2),
    "labware.csv": ("assay", "item lot characteristic value", [("KM4A2", "95-A", "DPA", 0.82)]),
    "empower.csv": ("assay", "sample characteristic value", [("95-A-1", "DPA", 0.82)]),
    "gonogo.txt": ("drop", "stimulus successes", [(40.5, 0), (42.5, 1)]),
}
# The end of the line to paste, and the result with it.
ASKED = {
    "cumulative.csv": ('"running totals"', counts((20, 1), (20, 0))),
    "wide_years.csv": ('"stabiliser"', ("assay", "value", [0.91, 0.86, 0.82, 0.94, 0.9, 0.87])),
    "design_press.csv": (
        'Actual (MPa)" = "burst_pressure_mpa"',
        ("burst", "burst_pressure_mpa", [22.9, 23.4]),
    ),
    "control_section_labels.csv": ('"lot"', ("firing", "lot", ["95-A", "95-A", "R-77", "R-77"])),
    "retest_label.csv": ('"test_date"', ("firing", "test_date", ["2019-05-14"] * 2 + ["2024-05-14"] * 2)),
    "title_temp.csv": ('"conditioning"', ("firing", "condition", ["21 C", "21 C", "-40 C", "-40 C"])),
    "temp_column.csv": ('"conditioning"', ("firing", "condition", ["-40", "-40", "21", "21", "52"])),
    "component_lot.csv": ('Propellant lot" = "lot"', ("firing", "lot", ["95-A", "98-B"])),
    "corrected_mv.csv": ('Corrected MV (m/s)" = "velocity_m_s"', velocities(563.1, 562.5)),
    "suggested_actual.csv": ('Actual height (cm)" = "height_cm"', ("drop", "height_cm", [40, 43])),
    "mfg_julian.csv": ('"yyddd"', ("lots", "manufactured", ["2008-04-14", "2019-07-19", "2024-05-14"])),
    "sentinel.csv": ('"no result"', ("assay", "value", [0.82])),
    "oehler.txt": ('"ft/s"', velocities(1844, 1847, 1850, factor=FPS)),
    "nsn_dodic.csv": ('DODIC" = "item"', ("lots", "item manufactured", [("D999", "2007-04-01")])),
    "plusminus.csv": ('"7"', SUMMARIES),
    "age_only.csv": ('"1995-03"', ("firing", "test_date", ["2014-03-01"] * 2)),
}
REFUSED = {
    "stimulus_units.csv": "an earlier table is in mA",
    "error_lot.xls": "spreadsheet error",
    "mfg_placeholder.csv": "unknown date",
    "password.xlsx": "the workbook has a password",
    "html_div.xls": "this is a web page; save the table as",
    "html_utf16.xls": "this is a web page; save the table as",
    "mhtml.xls": "this is a web page; save the table as",
}
ANALYSED = ("analyze_failed_flag.csv", "analyze_count.csv", "analyze_unit_rows.csv")


def read(name, settings=EXISTING):
    return read_records((LAYOUTS / name).read_bytes(), name, parse_settings(settings))


def assert_gives(reading, kind, columns, expected):
    assert list(reading.tables) == [kind], problems_text(reading.problems)
    rows = [tuple(row.values()) for row in records_as_json(reading.tables[kind][columns.split()])]
    assert (rows if " " in columns else [row[0] for row in rows]) == expected


def test_every_file_has_its_test():
    assert {path.name for path in LAYOUTS.iterdir()} == {*READ, *ASKED, *REFUSED, *ANALYSED}


@pytest.mark.parametrize("name", READ)
def test_it_is_read(name):
    assert_gives(read(name), *READ[name])


@pytest.mark.parametrize("name", ASKED)
def test_one_pasted_line_answers_it(name):
    ending, expected = ASKED[name]
    (question,) = read(name).problems
    (answer,) = [answer for answer in question.answers if answer.line.endswith(ending)]
    (shown,) = [line for line in question.text.splitlines() if answer.line in line]
    assert_gives(read(name, EXISTING + shown), *expected)


@pytest.mark.parametrize("name", REFUSED)
def test_it_is_refused(name):
    assert REFUSED[name] in problems_text(read(name).problems)


def test_the_file_outranks_a_usual_unit():
    reading = read("labradar_follow_advice.csv", '[reading.units]\nvelocity_m_s = "m/s"')
    assert_gives(reading, *READ["labradar_follow_advice.csv"])


def test_a_future_date_is_pointed_out():
    assert "2042-05-14 is in the future" in "".join(read("future.csv").notes)


def test_check_lists_what_it_sets_aside():
    (row,) = lotwatch("check", LAYOUTS / "remarks_void.csv", "--json").json["set_aside"]
    assert (row["row"], row["is_result"], row["kind"], row["lot"]) == (3, True, "firing", "95-A")
    assert row["cells"]["Velocity (m/s)"] == "541.0"
    assert 'row 3: marked "VOID - radar lost track"' in lotwatch("check", LAYOUTS / "remarks_void.csv").out


def test_analyze_accounts_for_counts_and_failures():
    def analysed(model, name, *options):
        return lotwatch("analyze", model, LAYOUTS / name, "--json", *options)

    assert analysed("strength", "analyze_count.csv").json["count"] == 30
    assert analysed("strength", "stats_block.csv").json["count"] == 6
    flagged = analysed("strength", "analyze_failed_flag.csv").json
    assert (flagged["count"], flagged["censored"]) == (8, 2)
    assert "opposite" in analysed("strength", "analyze_failed_flag.csv", "--column", "censored=failed").err
    units = analysed("oneshot", "analyze_unit_rows.csv").json
    assert (units["trials"], units["failures"]) == (10, 4)


def test_an_age_counts_from_the_stored_date_of_manufacture(tmp_path):
    (tmp_path / "lots.csv").write_text("item,lot,manufactured\nKM4A2,95-A,1995-03-14\n")
    workspace = tmp_path / "workspace"
    assert lotwatch("init", workspace).status == 0
    assert lotwatch("-w", workspace, "ingest", tmp_path / "lots.csv").status == 0
    found = lotwatch("-w", workspace, "check", LAYOUTS / "age_only.csv", "--json").json
    assert [record["test_date"] for record in found["records"]] == ["2014-03-14"] * 2
    assert lotwatch("-w", workspace, "ingest", LAYOUTS / "age_only.csv").status == 0

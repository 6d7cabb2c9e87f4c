"""The temperatures that lots are stored at, from stock lists, locations and logs."""

import datetime
import json
import math

import pytest
from command_line import lotwatch
from reference_data import reference_path
from workspaces import VELOCITY, drop_in, firing_file, fleet_file, new_workspace, report_of, run_steps

from lotwatch.errors import LotwatchError
from lotwatch.pipeline.assess.item_state import ItemState
from lotwatch.pipeline.ingest.intake import take_file
from lotwatch.pipeline.open_store import open_store
from lotwatch.readers import read_records
from lotwatch.readers.temperature_log import read_temperature_log
from lotwatch.settings_file import parse_settings
from lotwatch.store.records import with_source
from lotwatch.store.settings_history import SettingsVersion
from lotwatch.store.workspace import Workspace

STORES = (
    "[locations.A]\ntemperature_c = 20\n[locations.B]\ntemperature_c = 20\n"
    '[locations.HOT]\ntemperature_c = 30\n[locations.SHED]\ntemperature_log = "shed.csv"\n'
)
HEADER = "item,lot,manufactured,stock_date,location,quantity\n"


def log(readings, header="hour,temp_C"):
    return f"{header}\n" + "".join(f"{hour},{reading}\n" for hour, reading in readings)


# Its mean is 25 °C, but it ages a lot faster than 30 °C would.
SWINGING = log((hour, 10 + 30 * (hour % 2)) for hour in range(48))


def data_of(rows, settings=STORES, text=SWINGING):
    version = SettingsVersion(1, parse_settings(settings), {"shed.csv": text} if text else {})
    content = HEADER + "".join(f"X,1,2000-01-01,{row}\n" for row in rows)
    frame = read_records(content.encode(), "stock.csv", version.settings).tables["stock"]
    return ItemState("X", {"stock": with_source(frame, "0", 1)}, version, None).data()


@pytest.mark.parametrize(
    ("own", "rows", "stays"),
    [
        (None, ["2004-01-01,A,5", "2008-01-01,hot,5"], [(0, "20 °C"), (8, "30 °C")]),
        (15, ["2004-01-01,HOT,5"], [(0, "15 °C"), (4, "30 °C")]),
        (20, ["2004-01-01,A,5", "2008-01-01,B,4", "2012-01-01,,3", "2016-01-01,HOT,0"], [(0, "20 °C")]),
        (
            20,
            ["2004-01-01,A,90", "2004-01-01,HOT,1", "2008-01-01,A,9"],
            [(0, "20 °C"), (4, "30 °C"), (8, "20 °C")],
        ),
        (15, ["2000-01-01,HOT,5", "2000-01-01,SHED,5"], [(0, "SHED")]),
    ],
)
def test_a_lot_goes_through_the_hottest_place_of_each_list(own, rows, stays):
    data = data_of(rows, STORES + (f"[items.X]\nstorage_temperature_c = {own}" if own else ""))
    assert list(zip(data.stays["from_age_years"], data.stays["place"], strict=True)) == stays
    assert set(data.temperatures_c) == {place for _, place in stays}


def test_a_location_must_be_known_only_where_temperature_counts():
    assert data_of(["2004-01-01,YARD,5"], "").stays["place"].isna().all()
    energy = '[items.X.assays.a]\nlimit = 1\nfails = "below"\nsource = "assumed"\nactivation_energy_ev = 1'
    for settings in (STORES, energy):
        with pytest.raises(LotwatchError, match="'YARD'"):
            data_of(["2004-01-01,YARD,5"], settings)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (None, "is missing"),
        (log((hour, 20) for hour in [*range(100), *range(200, 300)]), "gaps.*row 101"),
        (log((hour, "" if 50 < hour < 90 else 20) for hour in range(100)), "gaps.*row 52"),
        (log((hour, "" if hour > 50 else 20) for hour in range(100)), "gaps.*row 52"),
        (log(((hour, 68) for hour in range(9)), "hour,temperature"), "°F"),
        (log((hour, 68) for hour in range(9)), "°F"),
        (log([(0, 20), (1, "warm"), (2, 20)]), "'warm' in row 3"),
        (log([(0, 20), (1, -999), (2, 20)]), "-999 in row 3"),
        ("hour,humidity\n0,1\n1,2\n", "no column of temperatures"),
    ],
    ids=lambda value: value if value and len(value) < 30 else "",
)
def test_a_bad_log_is_named_with_its_cause(text, cause):
    with pytest.raises(LotwatchError, match=f"SHED, shed.csv, .*{cause}"):
        data_of(["2004-01-01,SHED,5"], text=text)


@pytest.mark.parametrize("form", ["%Y-%m-%dT%H:%M", "%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M", "%d.%m.%Y;%H:%M"])
def test_readings_are_weighted_by_time_however_they_are_dated(form):
    """Ten days at 86 °F, read hourly, and then thirty at 50 °F, read every six hours."""
    start = datetime.datetime(2025, 1, 1)
    rows = [
        f"{start + datetime.timedelta(hours=hour):{form}};{'86,0' if hour < 240 else '50,0'}\n"
        for hour in [*range(240), *range(240, 960, 6)]
    ]
    header = "Logger 7\n" + "Date;" * (";" in form) + "Time;Temp (°F)\n"
    shares = dict(read_temperature_log(header + "".join(rows)).shares)
    assert shares == pytest.approx({10: 0.75, 30: 0.25}, abs=0.001)


def test_a_log_gives_the_reference_mean_rate():
    path = reference_path("storage/hourly_temperature_year")
    found = read_temperature_log(path.read_text(encoding="utf-8"))
    assert not found.notes
    for case in json.loads(path.with_suffix(".json").read_bytes())["recomputed"]["by_energy"]:
        energy_k = case["activation_energy_kj_mol"] / 0.00831446261815324
        rate = sum(share * math.exp(-energy_k / (at_c + 273.15)) for at_c, share in found.shares)
        assert -energy_k / math.log(rate) - 273.15 == pytest.approx(case["equivalent_temp_C"], abs=1e-4)


def test_an_unknown_location_stops_neither_status_nor_the_plan(tmp_path):
    folder = new_workspace(tmp_path, STORES + VELOCITY)
    drop_in(folder, "fleet.csv", fleet_file())
    run_steps(folder)
    (folder / "list.csv").write_text(HEADER + "KM4A2,L0,,2020-01-01,YARD,5\n")
    with open_store(Workspace.at(folder)) as store:
        take_file(store, folder / "list.csv")
    for command in (["status"], ["plan", "surveillance", "--budget", 50]):
        assert lotwatch("-w", folder, *command, "--json").json["stale_items"] == ["KM4A2"]


def test_only_the_items_in_a_changed_store_are_reissued_and_they_say_why(tmp_path):
    folder = new_workspace(tmp_path, STORES + VELOCITY)
    (folder / "shed.csv").write_bytes(SWINGING.replace("temp_C", "Temp °C").encode("cp1252"))
    drop_in(folder, "a.csv", firing_file("K1"))
    drop_in(folder, "stock.csv", HEADER + "KM4A2,K1,,2020-01-01,A,5\nOTHER,O1,2001-01-01,2020-01-01,SHED,5\n")
    run_steps(folder)

    def reissued():
        return {
            lot: " ".join(report_of(folder, lot)["replaces"]["reasons"])
            for outcome in run_steps(folder)
            for lot in outcome.lots or ["no lot"]
        }

    drop_in(folder, "alike.csv", HEADER + "KM4A2,K1,,2021-01-01,B,4\n")
    assert reissued() == {}
    drop_in(folder, "moved.csv", HEADER + "KM4A2,K1,,2022-01-01,HOT,4\n")
    assert reissued() == {"K1": "Its storage has changed: 20 °C, then 30 °C from 2022-01-01."}
    settings = folder / "lotwatch.toml"
    settings.write_text(settings.read_text(encoding="utf-8").replace("= 30", "= 35"))
    (found,) = reissued().values()
    assert "locations.HOT.temperature_c: 30.0 → 35.0" in found
    assert lotwatch("-w", folder, "verify", "--json").json["notes"] == []
    (folder / "shed.csv").write_text(SWINGING.replace(",40", ",41"), encoding="utf-8")
    assert reissued() == {"O1": "The temperature log of SHED, shed.csv, changed."}
    assert lotwatch("-w", folder, "reproduce", "OTHER", "O1", "--version", 1).status == 0
    assert "locations.SHED.temperature_log" in lotwatch("-w", folder, "log").out

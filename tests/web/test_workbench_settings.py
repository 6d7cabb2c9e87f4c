"""The forms that change lotwatch.toml."""

import tomllib

import pytest
from workbench_client import served
from workspaces import firing_file, new_workspace

from lotwatch.pipeline.settings_edit import EditedMeanwhile, SettingsFile
from lotwatch.settings_file import parse_settings
from lotwatch.store.workspace import Workspace

BY_HAND = """# Agreed at the March board.
[items.KM4A2.velocity]  # zone 7
max_sd_m_s = 1.51   # from the drawing
reference_m_s = 563.9
reading.date_order = "mdy"
reading.date_order = "dmy"

# Leave this last.
[reports]
warning_horizon_years = 3
"""
VELOCITY = "items.KM4A2.velocity."


@pytest.fixture
def client(tmp_path):
    with served(new_workspace(tmp_path, BY_HAND)) as client:
        client.file = tmp_path / "lotwatch.toml"
        yield client


def text_of(client):
    return client.file.read_text(encoding="utf-8")


def save(client, values, item="KM4A2"):
    return client.send_form(client.open("/limits", item=item), "/limits", values)


def test_a_change_leaves_every_other_character(client):
    before = text_of(client)
    assert "were saved" in save(client, {VELOCITY + "max_sd_m_s": "1.6"}).text
    assert text_of(client) == before.replace("1.51", "1.6")


def test_every_kind_of_requirement_can_be_set(client):
    values = {
        "retest_interval_years": "5",
        "velocity.grade_fails": "no",
        "assays.+": "안정제 2.5",
        "assays.+.limit": "0.3",
        "assays.+.fails": "below",
        "assays.+.source": 'Spec "7"',
        "function.required_reliability": "0.99",
        "function.source": "Spec 8",
        "drop.requirement.rated_energy_j": "2.5",
        "strength.operating_pressure_mpa": "9",
        "strength.max_burst_probability": "1e-6",
        "strength.qualification_lots": "007; Q,2",
        "life_test.storage_pressure_mpa": "20",
        "life_test.max_rupture_probability": "0.001",
    }
    before = text_of(client).splitlines()
    assert "were saved" in save(client, {f"items.KM4A2.{key}": text for key, text in values.items()}).text
    settings = parse_settings(text_of(client))
    assert settings.items["KM4A2"].model_dump(exclude_defaults=True) == {
        "retest_interval_years": 5,
        "velocity": {"reference_m_s": 563.9, "max_sd_m_s": 1.51, "grade_fails": False},
        "assays": {"안정제 2.5": {"limit": 0.3, "fails": "below", "source": 'Spec "7"'}},
        "function": {"required_reliability": 0.99, "source": "Spec 8"},
        "drop": {"requirement": {"rated_energy_j": 2.5}},
        "life_test": {"storage_pressure_mpa": 20, "max_rupture_probability": 0.001},
        "strength": {
            "operating_pressure_mpa": 9,
            "max_burst_probability": 1e-6,
            "qualification_lots": ("007", "Q,2"),
        },
    }
    assert settings.reading.date_order == "dmy"
    lines = iter(text_of(client).splitlines())
    assert all(line in lines for line in before)
    assert "# Leave this last.\n[reports]" in text_of(client)
    assert text_of(client).count("zone 7") == 1
    assert "Nothing was changed" in save(client, {}).text


def test_emptying_a_table_removes_it_and_keeps_the_comments_and_answers_under_it(client):
    save(client, {VELOCITY + "max_sd_m_s": "", VELOCITY + "reference_m_s": ""})
    settings = parse_settings(text_of(client))
    assert (settings.items, settings.reading.date_order) == ({}, "dmy")
    assert all(comment in text_of(client) for comment in ("March board", "zone 7", "Leave this last"))


@pytest.mark.parametrize(
    ("key", "text", "cause"),
    [
        ("velocity.max_sd_m_s", "1,6", "with a point for decimals"),
        ("velocity.max_sd_m_s", "-1", "greater than 0"),
        ("velocity.max_sd_m_s", "1e999", "finite"),
        ("velocity.max_sd_m_s", "", "This is needed"),
        ("function.required_reliability", "0.99", "needs a source"),
        ("assays.+.limit", "0.3", "This is needed"),
    ],
)
def test_a_wrong_value_is_marked_and_kept_in_the_form(client, key, text, cause):
    before, page = text_of(client), save(client, {f"items.KM4A2.{key}": text})
    assert page.status == 400 and cause in page.text and text_of(client) == before
    assert page.forms["/limits?item=KM4A2"][f"items.KM4A2.{key}"] == text


def test_an_edit_made_meanwhile_by_hand_is_not_overwritten(client):
    page = client.open("/limits", item="KM4A2")
    client.file.write_text(by_hand := text_of(client).replace("563.9", "570.0"), encoding="utf-8")
    page = client.send_form(page, "/limits", {VELOCITY + "max_sd_m_s": "1.6"})
    assert page.status == 409 and text_of(client) == by_hand
    client.send_form(page, "/limits")
    assert text_of(client) == by_hand.replace("1.51", "1.6")


def test_nor_is_one_made_at_the_last_moment(client):
    file = SettingsFile(Workspace.at(client.folder))
    client.file.write_text("# mine\n", encoding="utf-8")
    with pytest.raises(EditedMeanwhile):
        file.save(file.text)
    assert text_of(client) == "# mine\n"


def test_an_item_with_records_and_no_limits_asks_for_them(client):
    page = client.send_form(client.drop("new.csv", firing_file("A", item="M1 a.b")), "/store")
    form = client.open(page.link("/limits"))
    assert "Muzzle velocity ▲ Has records, and no limits" in form.text
    assert "Reference velocity (m/s)" in form.text and "Default: 10, assumed" in form.text
    values = {'items."M1 a.b".velocity.reference_m_s': "563.9", 'items."M1 a.b".velocity.max_sd_m_s': "1.5"}
    assert "No limits" not in client.send_form(form, "/limits", values).text


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_encoding_and_line_ends_of_notepad_stay(client, encoding):
    text = text_of(client).replace("\n", "\r\n") + "# 추진장약\r\n"
    client.file.write_bytes(text.encode(encoding))
    save(client, {VELOCITY + "max_sd_m_s": "1.6"})
    assert client.file.read_bytes() == text.replace("1.51", "1.6").encode(encoding)


@pytest.mark.parametrize(
    "layout",
    [
        "[items.A]\nvelocity = { reference_m_s = 500, max_sd_m_s = 1 }\n",
        "items.A.velocity.reference_m_s = 500\nitems.A.velocity.max_sd_m_s = 1\n",
        "[items]\nA = { velocity = { reference_m_s = 500, max_sd_m_s = 1 } }\n",
        "[items.A.velocity]\nreference_m_s = 500\nmax_sd_m_s = 1\n[reports]\n[items.B]\n[items.A]\n",
    ],
)
def test_any_layout_of_the_file_can_be_changed(client, layout):
    client.file.write_text(layout, encoding="utf-8")
    values = {"description": "New", "velocity.max_sd_m_s": "2", "drop.requirement.rated_energy_j": "3"}
    save(client, {f"items.A.{key}": text for key, text in values.items()}, "A")
    assert tomllib.loads(text_of(client))["items"]["A"] == {
        "description": "New",
        "velocity": {"reference_m_s": 500, "max_sd_m_s": 2},
        "drop": {"requirement": {"rated_energy_j": 3}},
    }

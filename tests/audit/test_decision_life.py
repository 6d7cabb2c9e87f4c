"""How long a decision stands. Dates are counted from today, since none may be in the past."""

import datetime
from types import SimpleNamespace

import pytest
from audit_trails import decide, edit_settings, problems_of, succeed
from command_line import lotwatch
from workspaces import drop_in, evidence_bytes, firing_file, lots_of, run_steps

from lotwatch.judgement.attention import attention_for
from lotwatch.judgement.decision_terms import terms_of
from lotwatch.judgement.decisions import changed_conclusions, figures_of
from lotwatch.judgement.serviceable import is_in_service
from lotwatch.pipeline.open_store import open_store
from lotwatch.pipeline.publish.pages import refresh_pages
from lotwatch.store.workspace import Workspace


def in_days(days):
    return (datetime.date.today() + datetime.timedelta(days)).isoformat()


def calendar_at(day):
    return SimpleNamespace(date=SimpleNamespace(today=lambda: datetime.date.fromisoformat(day)))


def run_on(folder, day):
    with open_store(Workspace.at(folder)) as store:
        refresh_pages(store, datetime.date.fromisoformat(day))


def codes(row):
    return [need["code"] for need in row["attention"]]


def alerts(folder):
    events = succeed(folder, "log", "--json").json
    raised = [alert for event in events if event["kind"] == "alerts" for alert in event["body"]["raised"]]
    return [alert["code"] for alert in raised if alert["lot"] == "B"]


def summary(until, retest_by="2033-01-01", grade="A"):
    life = {"until": until, "retest_by": retest_by, "characteristic": "velocity"}
    return {"life": life, "grade": grade, "withdrawn": False, "flags": [], "passes": 1, "warnings": 0}


def test_a_description_a_source_or_a_quantity_leaves_it_current(folder, key):
    assert decide(folder, "B", "--key", key).status == 0
    described = '[items.KM4A2]\ndescription = "Charge"\n[items.KM4A2.velocity]\nsource = "A drawing"'
    edit_settings(folder, "[items.KM4A2.velocity]", described)
    drop_in(folder, "lots.csv", "item,lot,manufactured,quantity\nKM4A2,B,2010-04-01,500\n")
    run_steps(folder)
    row = lots_of(folder)["B"]
    assert (row["decision"]["state"], row["decision"]["changes"]) == ("current", [])
    assert (row["decision"]["report_version"], row["report"]["version"]) == (2, 3)
    assert "accept (current)" in (folder / "reports/items/KM4A2/index.html").read_text(encoding="utf-8")
    drop_in(folder, "retest.csv", firing_file("B", tested="2025-05-14"))
    run_steps(folder)
    decision = lots_of(folder)["B"]["decision"]
    assert decision["state"] == "needs_review" and "retest.csv" in decision["changes"][0]


@pytest.mark.parametrize(
    ("outcome", "until", "before", "after", "is_reviewed"),
    [
        ("extend", "2035-01-01", "2040-01-01", "2035-01-01", False),
        ("extend", "2035-01-01", "2035-02-01", "2034-12-01", True),
        ("extend", "2035-01-01", None, "2034-12-01", True),
        # The board knew that the life fell short of its date.
        ("extend", "2035-01-01", "2034-01-01", "2033-09-01", False),
        ("extend", "2035-01-01", "2034-01-01", "2032-01-01", True),
        ("accept", None, "2040-01-01", "2036-01-01", False),
        ("accept", None, "2033-04-01", "2032-11-01", False),
        ("accept", None, "2040-01-01", "2032-11-01", True),
        ("reject", None, "2040-01-01", "2031-01-01", False),
    ],
)
def test_the_life_must_reach_as_far_as_was_decided(outcome, until, before, after, is_reviewed):
    decided = {"outcome": outcome, "verdict": "meets", "decided_at": "2030-01-01T00:00:00Z"}
    assert (
        bool(list(changed_conclusions(decided, until, figures_of(summary(before)), summary(after))))
        == is_reviewed
    )


def test_a_new_verdict_or_grade_is_named():
    decided = {"outcome": "reject", "verdict": "meets", "decided_at": "2030-01-01T00:00:00Z"}
    assert list(
        changed_conclusions(decided, None, figures_of(summary(None)), summary("2029-01-01", grade="B"))
    ) == [
        "The verdict went from “meets” to “past life bound”.",
        "The grade went from A to B.",
    ]


def test_it_holds_through_its_last_day_with_an_alert_beforehand(folder, key):
    assert decide(folder, "B", "--key", key, "--until", in_days(200)).status == 0
    assert alerts(folder) == []
    assert decide(folder, "B", "--key", key, "--until", in_days(30), outcome="extend").status == 0
    assert alerts(folder) == ["decision_expiring"]
    assert codes(lots_of(folder, "--as-of", in_days(30))["B"]) == []
    row = lots_of(folder, "--as-of", in_days(31))["B"]
    assert (codes(row), row["next_action"]["code"]) == (["decision_expired"], "decision_expired")
    assert (row["decision"]["state"], row["decision"]["phase"]) == ("current", "expired")


def test_an_extension_with_no_date_lasts_until_the_retest(folder, key):
    made = decide(folder, "B", "--key", key, "--json", outcome="extend")
    assert made.json["until"] == lots_of(folder)["B"]["life"]["retest_by"] and "no end date" in made.err


def test_a_date_past_the_life_bound_warns_and_quiets_the_lot_until_then():
    lot = {**summary("2030-06-01"), "last_tested": "2029-01-01"}
    assert not terms_of("extend", "2030-06-01", lot, "meets", "2030-01-01").warnings
    terms = terms_of("extend", "2032-01-01", lot, "meets", "2030-01-01")
    assert terms.past_life_bound and "past the life bound of 2030-06-01" in terms.warnings[0]

    def needs(outcome, until, phase, life_bound="2030-06-01"):
        decision = {"outcome": outcome, "until": until, "phase": phase, "state": "current", "by": "Chair"}
        decision |= {"time": "2030-01-01T00:00:00Z", "life_bound": life_bound}
        found = attention_for({"summary": lot, "downgrade": None}, decision, "2031-01-01", "2033-01-01")
        return [need["code"] for need in found]

    assert needs("extend", "2032-01-01", "in_force") == []
    # As when a component has cut the life short since.
    assert needs("extend", "2032-01-01", "in_force", life_bound="2040-01-01") == ["end_of_life"]
    assert needs("extend", "2030-12-01", "expired") == ["decision_expired", "end_of_life"]
    assert needs("accept", None, "in_force") == needs("suspend", "2032-01-01", "in_force") == ["end_of_life"]


def test_a_suspended_lot_is_out_of_service_until_it_is_decided_again(folder, key):
    assert decide(folder, "B", "--key", key, "--until", in_days(9), outcome="suspend").status == 0
    assert not is_in_service(lots_of(folder)["B"])
    assert not is_in_service(lots_of(folder, "--as-of", in_days(10))["B"])
    assert decide(folder, "B", "--key", key).status == 0
    assert is_in_service(lots_of(folder)["B"]) and problems_of(folder) == ""


def test_accepting_a_lot_with_a_suspended_component_warns(folder, key):
    drop_in(folder, "parts.csv", "item,lot,component_item,component_lot\nKM4A2,B,KM4A2,A\n")
    run_steps(folder)
    assert decide(folder, "A", "--key", key, outcome="suspend").status == 0
    (warning,) = decide(folder, "B", "--key", key, "--json").json["warnings"]
    assert "component KM4A2 lot A" in warning and "suspended" in warning


def test_a_run_with_nothing_new_still_raises_the_expiry(folder, key, monkeypatch):
    assert decide(folder, "B", "--key", key, "--until", in_days(200)).status == 0
    for days in (120, 201):
        monkeypatch.setattr("lotwatch.pipeline.publish.pages.datetime", calendar_at(in_days(days)))
        run_on(folder, in_days(days))
    assert alerts(folder) == ["decision_expiring", "decision_expired"]


def test_wrong_calls_store_nothing(folder, key):
    before = evidence_bytes(folder)
    for done, cause in (
        (decide(folder, "B", "--key", key, "--by", "Another"), "give one name"),
        (decide(folder, "B", "--key", key, "--until", in_days(-1)), "in the past"),
        (decide(folder, "B", "--key", key, "--sheet", key), "each row gives"),
        (lotwatch("-w", folder, "decide", "KM4A2", "B", "--by", "Chair"), "--outcome"),
        (lotwatch("-w", folder, "approve", "KM4A2", "B", "--by", "One", "--by", "Two"), "give one name"),
    ):
        assert (done.status, cause in done.err) == (2, True), done.err
    assert evidence_bytes(folder) == before

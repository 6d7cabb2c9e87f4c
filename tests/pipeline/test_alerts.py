"""The outbox, without Prefect: what raises an alert, and that each is sent once."""

import datetime
import sys
from types import SimpleNamespace
from unittest import mock

import pytest
from command_line import lotwatch
from watched_processes import add_settings, ledger_entries, silent_port, webhook
from workspaces import VELOCITY, drop_in, evidence_bytes, firing_file, new_workspace, run_steps

from lotwatch.pipeline.open_store import open_store
from lotwatch.pipeline.publish.alerts import add_alerts
from lotwatch.pipeline.publish.alerts_delivery import NotSent, deliver
from lotwatch.pipeline.stale import has_work
from lotwatch.store.workspace import Workspace
from lotwatch.store.writer import Batch

FUNCTIONING = "item,lot,manufactured,test_date,trials,failures\n"


@pytest.fixture
def hook():
    with webhook() as receiver:
        yield receiver


@pytest.fixture
def lab(tmp_path, hook):
    return new_workspace(tmp_path / "lab", f'{VELOCITY}[alerts]\nwebhook_url = "{hook.url}"\n')


def run(lab, as_of=None):
    """Returns the alerts that went out as events."""
    run_steps(lab, as_of)
    events = []
    with open_store(Workspace.at(lab)) as store:
        deliver(store, events.extend)
    return events


def subjects(alerts):
    return [(alert["code"], alert["lot"]) for alert in alerts]


def work_is_waiting(lab):
    with open_store(Workspace.at(lab)) as store:
        return has_work(store, None)


def refuse(lab, name="bad.csv"):
    drop_in(lab, name, "no,such\ncolumns,here\n")


def test_a_fallen_grade_and_a_decision_to_review_are_each_sent_once(lab, hook):
    drop_in(lab, "a.csv", firing_file("A"))
    assert run(lab) == []
    decision = ("--outcome", "accept", "--by", "Kim", "--reason", "Grade A")
    assert lotwatch("-w", lab, "decide", "KM4A2", "A", *decision).status == 0
    drop_in(lab, "later.csv", firing_file("A", mean_m_s=555, tested="2025-05-14"))
    events = run(lab)
    assert {("downgraded", "A"), ("needs_review", "A")} <= set(subjects(events))
    assert hook.accepted == events and all((lab / alert["see"]).exists() for alert in events)

    before = evidence_bytes(lab)
    assert not work_is_waiting(lab) and run(lab) == [] and evidence_bytes(lab) == before
    drop_in(lab, "b.csv", firing_file("B"))
    assert run(lab) == [] and hook.accepted == events


def test_a_refusal_by_ingest_goes_with_the_next_run_and_again_if_it_recurs(lab, hook, tmp_path):
    (tmp_path / "bad.csv").write_text("no,such\ncolumns,here\n")
    for times in (1, 2):
        assert lotwatch("-w", lab, "ingest", tmp_path / "bad.csv").status == 1
        assert work_is_waiting(lab) and subjects(run(lab)) == [("file_refused", None)]
        (lab / "rejected" / "bad.csv").unlink()
        assert run(lab) == [] and len({alert["id"] for alert in hook.accepted}) == times


def test_time_alone_raises_an_alert_but_a_look_ahead_does_not(lab):
    add_settings(lab, '[items.IGN.function]\nrequired_reliability = 0.9\nsource = "test"\n')
    year = datetime.date.today().year
    lots = (
        f"IGN,OLD,{year - 21}-01-01,{year - 1}-01-01,60,0\nIGN,NEW,{year - 3}-01-01,{year - 1}-01-01,60,0\n"
    )
    drop_in(lab, "function.csv", FUNCTIONING + lots)
    assert ("test_needed", "NEW") not in subjects(run(lab))
    # Nothing ages, but in 14 years the test of NEW is too old to count.
    assert run(lab, f"{year + 14}-01-01") == []

    class Later(datetime.date):
        @classmethod
        def today(cls):
            return cls(year + 14, 1, 10)

    with mock.patch("lotwatch.pipeline.publish.pages.datetime", SimpleNamespace(date=Later)):
        assert ("test_needed", "NEW") in subjects(run(lab, f"{year + 14}-01-10"))
        assert run(lab, f"{year + 14}-01-11") == []


@pytest.mark.parametrize("status", [500, 307])
def test_a_failed_webhook_loses_nothing_and_repeats_no_event(lab, hook, status, monkeypatch):
    hook.statuses.append(status)
    refuse(lab)
    with silent_port() as port:
        for name in ("http_proxy", "HTTP_PROXY", "all_proxy"):
            monkeypatch.setenv(name, f"http://127.0.0.1:{port}")
        for name in ("no_proxy", "NO_PROXY"):
            monkeypatch.delenv(name, raising=False)
        events = run(lab)
        assert len(events) == 1 and hook.accepted == [] and work_is_waiting(lab)
        assert run(lab) == [] and hook.accepted == events and not work_is_waiting(lab)
    assert hook.paths == ["/secret-path"] * 2


@pytest.mark.skipif(sys.platform == "win32", reason="Windows allows no < in a name")
def test_a_failed_event_does_not_hold_up_the_webhook(lab, hook):
    refuse(lab, "<!channel>.csv")
    run_steps(lab)
    with open_store(Workspace.at(lab)) as store:
        deliver(store, mock.Mock(side_effect=NotSent("down")))
    assert "‹!channel›.csv" in hook.bodies[0]["text"]
    assert run(lab) == hook.accepted and len(hook.accepted) == 1


def test_an_address_in_a_variable_is_never_stored(tmp_path, hook, monkeypatch):
    lab = new_workspace(tmp_path / "lab", '[alerts]\nwebhook_url_variable = "LAB_WEBHOOK"\n')
    refuse(lab)
    run(lab)
    with silent_port() as port:
        monkeypatch.setenv("LAB_WEBHOOK", f"http://127.0.0.1:{port}/secret-path")
        run(lab)
    assert work_is_waiting(lab)
    monkeypatch.setenv("LAB_WEBHOOK", hook.url)
    run(lab)
    assert len(hook.accepted) == 1
    assert not any(b"secret-path" in content for content in evidence_bytes(lab).values())


def test_a_new_webhook_gets_no_old_alerts(tmp_path, hook):
    lab = new_workspace(tmp_path / "lab")
    refuse(lab)
    assert len(run(lab)) == 1
    add_settings(lab, f'[alerts]\nwebhook_url = "{hook.url}"\n')
    assert not work_is_waiting(lab)


def test_a_flood_takes_few_entries_and_resumes_where_it_broke_off(lab, hook):
    lot = {"item": "X", "attention": [{"code": "failed", "text": "It fails."}], "report": {"html": "r"}}
    lots = [{**lot, "lot": str(number), "quantity": 1, "decision": None} for number in range(1200)]
    stock = {"as_of": "2025-01-01", "damage": None, "failures": [], "refused": [], "lots": lots}
    hook.statuses += [200, 503]
    with open_store(Workspace.at(lab)) as store:
        add_alerts(store, stock, batch := Batch())
        store.writer.commit(batch)
        for _ in range(3):
            deliver(store, lambda alerts: None)
    assert [alert["lot"] for alert in hook.accepted] == [lot["lot"] for lot in lots]
    assert len(ledger_entries(lab, "alerts", "delivery")) == 4

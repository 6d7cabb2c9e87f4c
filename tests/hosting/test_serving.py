"""`lotwatch serve` with its real server, runner and watcher. One service is shared, to spare the starts."""

import datetime
import json
import re
import signal
import socket
import sys
import zoneinfo
from types import SimpleNamespace

import httpx
import pytest
from private_files import is_private
from watched_processes import Watched, flow_runs, ledger_entries, runs_in_state, webhook
from workspaces import FIRING_HEADER, VELOCITY, drop_in, evidence_bytes, firing_file, lots_of, new_workspace

from lotwatch.hosting.api import call, start_surveillance
from lotwatch.hosting.environment import Server
from lotwatch.hosting.home import prefect_home
from lotwatch.store.workspace import Workspace

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="uses process groups and file leases")

# Its date differs from UTC's for most of the day.
ZONE = "Pacific/Kiritimati"
SELDOM = 'cron = "0 0 29 2 *"'


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    folder = tmp_path_factory.mktemp("serving")
    with (
        Watched(folder / "hooks") as watched,
        webhook() as hook,
        socket.create_server(("127.0.0.1", 0)) as taken,
    ):
        settings = f'[schedule]\n{SELDOM}\ntime_zone = "{ZONE}"\n[alerts]\nwebhook_url = "{hook.url}"\n'
        workspace = new_workspace(folder / "lab", settings + VELOCITY)
        drop_in(workspace, "before.csv", firing_file("EARLY"))
        serving = watched.serve(workspace, "--port", taken.getsockname()[1])
        serving.wait_for(lambda: "Run finished" in serving.output)
        server = Server(**json.loads((workspace / ".lotwatch" / "serving.json").read_text(encoding="utf-8")))
        yield SimpleNamespace(workspace=workspace, serving=serving, server=server, watched=watched, hook=hook)


def replace_setting(workspace, old, new):
    path = workspace / "lotwatch.toml"
    path.write_text(path.read_text(encoding="utf-8").replace(old, new))


def wait_until_idle(service):
    def idle():
        due = [run for run in runs_in_state(service.server, "SCHEDULED") if not run["auto_scheduled"]]
        return not due and not runs_in_state(service.server, "PENDING", "RUNNING")

    service.serving.wait_for(idle)


def test_takes_the_file_that_came_while_it_was_down(service):
    assert lots_of(service.workspace)["EARLY"]["report"]["version"] == 1
    assert str(service.workspace / "reports" / "index.html") in service.serving.output
    assert service.server.api_url.removesuffix("/api") in service.serving.output


def test_the_api_needs_the_password_and_the_ui_stays_on_this_machine(service):
    with httpx.Client(base_url=service.server.api_url.removesuffix("/api"), trust_env=False) as browser:
        assert browser.post("/api/deployments/filter").status_code == 401
        foreign = {"Origin": "http://127.0.0.1:1", "Access-Control-Request-Method": "POST"}
        assert "access-control-allow-origin" not in browser.options("/api/flows/", headers=foreign).headers
        page = browser.get("/", headers={"Accept": "text/html"}, follow_redirects=True)
    assert "Prefect" in page.text
    assert page.headers["content-security-policy"].startswith("default-src 'self'")
    assert (prefect_home(Workspace.at(service.workspace)) / "ui" / "v2" / "index.html").exists()
    for name in ("serving.json", "password"):
        assert is_private(service.workspace / ".lotwatch" / name)
    assert service.server.auth not in service.serving.output


def test_a_dropped_file_is_reported_and_unfinished_ones_are_left(service):
    inbox, text = service.workspace / "inbox", firing_file("SLOW")
    with (inbox / "copying.csv").open("w") as copying:
        copying.write(text[:-20])
        copying.flush()
        with service.serving.until_it_says("Run finished"):
            drop_in(service.workspace, "~$book.xlsx", "lock")
            drop_in(service.workspace, ".hidden.csv", firing_file("HIDDEN"))
            drop_in(service.workspace, "new.csv", firing_file("NEW"))
        assert lots_of(service.workspace).keys() & {"NEW", "SLOW", "HIDDEN"} == {"NEW"}
        copying.write(text[-20:])
    service.serving.wait_for(lambda: lots_of(service.workspace).get("SLOW", {}).get("report"))
    wait_until_idle(service)
    assert "copying.csv: stored, data version 3: 5 firing records" in service.serving.output
    assert sorted(path.name for path in inbox.iterdir()) == [".hidden.csv", "~$book.xlsx"]
    for run in runs_in_state(service.server, "COMPLETED"):
        assert run["deployment_id"] and run["created_by"]["type"] == "AUTOMATION"
        assert re.fullmatch(r"lab run \d{4}-\d\d-\d\d \d\d:\d\d:\d\d", run["name"])


def test_a_refusal_is_an_event_a_webhook_call_and_plain_text_in_the_summary(service):
    with service.serving.until_it_says("Run finished"):
        drop_in(service.workspace, "![x](y).csv", FIRING_HEADER + "KM4A2,X,2010-01-01,2024-01-01,1,```<b>\n")
    (alert,) = (alert for alert in service.hook.accepted if alert["code"] == "file_refused")
    wanted = {"filter": {"event": {"name": ["lotwatch.alert.file_refused"]}}}
    (event,) = service.serving.wait_for(
        lambda: call(service.server, "POST", "/events/filter", wanted)["events"]
    )
    assert event["payload"] == {"alerts": [alert]}
    summary = call(service.server, "GET", "/artifacts/lotwatch-summary/latest")["data"]
    assert "![x](y).csv: refused" in summary
    assert all(line.startswith("    ") for line in summary.splitlines() if line)


def test_broken_settings_are_named_and_mended_ones_reanalyse(service):
    with service.serving.until_it_says("items.KM4A2.velocity.reference_m_s"):
        replace_setting(service.workspace, "563.9", '"fast"')
    with service.serving.until_it_says("Run finished"):
        replace_setting(service.workspace, '"fast"', "570")
    assert "That is mended" in service.serving.output
    assert lots_of(service.workspace)["EARLY"]["grade"] == "D"
    assert ("downgraded", "EARLY") in [(alert["code"], alert["lot"]) for alert in service.hook.accepted]


def test_run_uses_its_server_and_a_second_serve_is_refused(service):
    done = service.watched.lotwatch(service.workspace, "run", "--as-of", "2025-01-01")
    assert done.status == 0 and "Starting Prefect" not in done.err
    assert flow_runs(service.server, deployment_id={"is_null_": True})[-1]["state_type"] == "COMPLETED"
    second = service.watched.lotwatch(service.workspace, "serve")
    assert second.status == 1 and "already" in second.err


def test_a_changed_schedule_fires_and_a_doubled_run_changes_nothing(service):
    days = {datetime.datetime.now(zoneinfo.ZoneInfo(ZONE)).date().isoformat()}
    with service.serving.until_it_says("Surveillance run finished"):
        replace_setting(service.workspace, SELDOM, 'cron = "* * * * *"')
    with service.serving.until_it_says("Next surveillance run"):
        replace_setting(service.workspace, 'cron = "* * * * *"', SELDOM)
    wait_until_idle(service)
    assert any(run["auto_scheduled"] for run in runs_in_state(service.server, "COMPLETED"))
    summary = ledger_entries(service.workspace, "summary")[-1].body
    before = evidence_bytes(service.workspace)
    with service.serving.until_it_says("Surveillance run finished"):
        start_surveillance(service.server)
    days.add(datetime.datetime.now(zoneinfo.ZoneInfo(ZONE)).date().isoformat())
    assert summary["as_of"] in days and summary["version"] == 1
    assert evidence_bytes(service.workspace) == before or len(days) == 2


def test_a_failed_verification_is_loud_and_issues_no_summary(service):
    report = service.workspace / lots_of(service.workspace)["EARLY"]["report"]["html"]
    report.write_bytes(report.read_bytes() + b" ")
    summaries = ledger_entries(service.workspace, "summary")
    with service.serving.until_it_says("Surveillance run FAILED: The store failed verification"):
        start_surveillance(service.server)
    assert report.name in runs_in_state(service.server, "FAILED")[-1]["state"]["message"]
    assert service.hook.accepted[-1]["code"] == "store_damaged"
    assert "failed its scheduled verification" in (service.workspace / "reports" / "index.html").read_text(
        encoding="utf-8"
    )
    status = service.watched.lotwatch(service.workspace, "status")
    assert status.status == 1 and report.name in status.out
    assert ledger_entries(service.workspace, "summary") == summaries


def test_a_ledger_that_cannot_be_read_still_raises_the_alarm(service):
    ledger = service.workspace / "store" / "ledger.sqlite"
    sound, sent = ledger.read_bytes(), len(service.hook.accepted)
    with service.serving.until_it_says("Surveillance run FAILED"):
        ledger.write_bytes(b"x" * len(sound))
        start_surveillance(service.server)
    ledger.write_bytes(sound)
    assert [alert["code"] for alert in service.hook.accepted[sent:]] == ["store_damaged"]


def test_no_process_reached_beyond_this_machine(service):
    assert service.watched.noted("outside") == []
    connected = " ".join(set(service.watched.noted("connected")))
    assert all(name in connected for name in ("'serve'", "lotwatch.hosting.runner"))
    sockets = [found for process in service.watched.alive() for found in process.net_connections()]
    assert {end.ip for found in sockets for end in (found.laddr, found.raddr) if end} == {"127.0.0.1"}
    # The guard itself works: this raises its event, and opens no socket.
    probe = service.watched.start(
        sys.executable, "-c", "import sys; sys.audit('socket.getaddrinfo', 'a.invalid')"
    )
    assert probe.process.wait() == 1 and len(service.watched.noted("outside")) == 1


def test_ctrl_c_stops_it_quietly_and_leaves_nothing(service):
    service.serving.signal_group(signal.SIGINT)
    assert service.serving.process.wait(60) == 0
    assert service.watched.alive() == []
    assert service.serving.output.endswith("Stopped\n")
    assert not re.search(r"Traceback|Warning:|\| (INFO|WARNING|ERROR)", service.serving.output)
    assert not (service.workspace / ".lotwatch" / "serving.json").exists()

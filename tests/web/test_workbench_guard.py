"""The workbench lets no one else in. Each test speaks to a server that it starts on loopback."""

import http.client
import os
import re
import socket
import subprocess
import sys
import tracemalloc

import httpx
import pytest
from command_line import COMMAND, lotwatch
from workbench_client import PASSWORD, Page, served
from workspaces import drop_in, evidence_bytes, firing_file, new_workspace, run_steps

from lotwatch.readers import limits
from lotwatch.web import access
from lotwatch.web.server import TASKS

MARKUP = "<img src=x onerror=alert(1)>"
SECRET = "not-for-the-browser"
ROUTES = sorted(
    (method, re.sub(r"\{.*?\}", "1", route.path))
    for task in TASKS
    for route in task.router.routes
    for method in route.methods
)


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    folder = new_workspace(tmp_path_factory.mktemp("guard") / "secret-lab")
    drop_in(folder, "a.csv", firing_file("LOT-77") + firing_file(MARKUP).partition("\n")[2])
    run_steps(folder)
    for name in (".lotwatch/password", ".lotwatch/serving.json", "chair.key", "reports/chair.key"):
        (folder / name).write_text(SECRET, encoding="utf-8")
    with served(folder) as client:
        yield client


@pytest.fixture
def stranger(client):
    with httpx.Client(base_url=client.base_url, trust_env=False) as stranger:
        yield stranger


def connection_to(client):
    return http.client.HTTPConnection("127.0.0.1", client.base_url.port, timeout=60)


def test_without_the_password_no_route_shows_or_changes_anything(client, stranger):
    before = evidence_bytes(client.folder)
    assert len(ROUTES) > 30
    for method, path in [*ROUTES, ("GET", "/docs"), ("GET", "/sign-in/../"), ("DELETE", "/")]:
        for headers in (
            {},
            {"Cookie": f"lotwatch-{client.base_url.port}=guess"},
            {"Authorization": "Basic !"},
        ):
            answer = stranger.request(
                method, path, params={"item": "KM4A2", "lot": "LOT-77"}, headers=headers
            )
            assert answer.status_code == (200 if (method, path) == ("GET", "/sign-in") else 401), path
            assert not re.search("KM4A2|LOT-77|secret-lab", answer.text), path
    assert "secret-lab" not in stranger.put("/sign-in").text
    assert evidence_bytes(client.folder) == before


@pytest.mark.parametrize(
    ("auth", "status"),
    [
        (tuple(PASSWORD.split(":")), 200),
        (("anyone", PASSWORD), 200),
        (("lotwatch", ""), 401),
        (("lotwatch", "lotwatch"), 401),
        (("lotwatch", PASSWORD[:-1]), 401),
        (("lotwatch", "암호"), 401),
    ],
)
def test_basic_needs_the_whole_password(stranger, auth, status):
    assert stranger.get("/", auth=auth).status_code == status


def test_a_session_starts_with_the_password_and_ends_on_signing_out(stranger):
    assert stranger.get("/", headers={"Sec-Fetch-Mode": "navigate"}).headers["location"] == "/sign-in"
    assert stranger.post("/sign-in", data={"password": "wrong"}).status_code == 401
    cookie = stranger.post("/sign-in", data={"password": PASSWORD}).headers["set-cookie"]
    assert "HttpOnly" in cookie and PASSWORD[-8:] not in cookie
    assert "LOT-77" in stranger.get("/").text
    stranger.post("/sign-out")
    assert stranger.get("/", headers={"Cookie": cookie.partition(";")[0]}).status_code == 401


def test_the_link_signs_in_once(client, stranger):
    link = client.bench.one_time_link()
    assert "LOT-77" in stranger.get(link, follow_redirects=True).text
    stranger.cookies.clear()
    assert stranger.get(link, follow_redirects=True).status_code == 401


def test_a_session_runs_out(stranger, monkeypatch):
    monkeypatch.setattr(access, "SESSION_S", -1)
    cookie = stranger.post("/sign-in", data={"password": PASSWORD}).headers["set-cookie"]
    assert stranger.get("/", headers={"Cookie": cookie.partition(";")[0]}).status_code == 401


@pytest.mark.parametrize(
    "host", ["evil.example", "evil.example:{}", "127.0.0.1.evil.example:{}", "127.0.0.1:1"]
)
def test_a_foreign_host_gets_400_with_or_without_the_password(client, stranger, host):
    headers = {"Host": host.format(client.base_url.port)}
    assert [
        one.get(path, headers=headers).status_code for one in (client, stranger) for path in ("/", "/sign-in")
    ] == [400] * 4
    assert client.get("/", headers={"Host": f"localhost:{client.base_url.port}"}).status_code == 200


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "http://evil.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "same-site"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Referer": "http://evil.example/"},
    ],
)
def test_no_change_comes_from_another_origin(client, headers):
    changes = [path for method, path in ROUTES if method == "POST"]
    assert {client.post(path, headers=headers).status_code for path in changes} == {403}
    assert "access-control-allow-origin" not in client.options("/files", headers=headers).headers


@pytest.mark.parametrize(
    "path",
    [
        "/.lotwatch/password",
        "/lotwatch.toml",
        "/reports/../.lotwatch/serving.json",
        "/reports/%2e%2e/.lotwatch/serving.json",
        "/reports/..%2f.lotwatch%2fserving.json",
        "/reports/..%5c.lotwatch%5cserving.json",
        "/reports/{}/.lotwatch/serving.json",
        "/reports/chair.key",
        "/reports/chair.key%00.html",
        "/files/..%2f..%2fchair.key",
        "/evidence/..%2fchair.key",
        "/report.pdf?item=../.lotwatch&lot=password",
        "/blank.xlsx?kind=../chair.key",
    ],
)
def test_no_name_steers_a_path(client, path):
    # httpx would resolve the dots before sending them.
    connection, signed = connection_to(client), next(client.auth.auth_flow(client.build_request("GET", "/")))
    connection.request(
        "GET",
        path.format(client.folder.as_posix()),
        headers=dict(signed.headers) | {"accept-encoding": "identity"},
    )
    answer = connection.getresponse()
    assert answer.status in (400, 404) and SECRET.encode() not in answer.read()
    connection.close()


@pytest.mark.skipif(sys.platform == "win32", reason="links need a privilege")
def test_a_link_in_reports_leads_nowhere(client):
    (link := client.folder / "reports" / "linked").symlink_to(client.folder / ".lotwatch")
    assert client.get("/reports/linked/serving.json").status_code == 404
    link.unlink()
    issued = client.get("/reports/items/KM4A2/lots/LOT-77/report-v1.html")
    assert issued.status_code == 200 and issued.headers["content-security-policy"].startswith("sandbox ")


def test_an_upload_s_name_is_only_a_name(client):
    before = evidence_bytes(client.folder.parent)
    page = client.drop("../../inbox/..\\..\\new.csv", firing_file("NEW"))
    assert "<h1>new.csv</h1>" in page.markup
    assert evidence_bytes(client.folder.parent) == before
    client.send_form(page, "/discard")


def test_a_page_cannot_set_a_path_an_address_or_a_signer(client):
    before = (client.folder / "lotwatch.toml").read_bytes()
    keys = (
        "items.KM4A2.device.file",
        "locations.+.temperature_log",
        "alerts.webhook_url",
        "decisions.signers.X",
    )
    for path in ("/limits?item=KM4A2", "/settings"):
        assert (
            "Nothing was changed"
            in client.send_form(client.open(path), path, dict.fromkeys(keys, "chair.key")).text
        )
    assert (client.folder / "lotwatch.toml").read_bytes() == before


def upload_of(megabytes):
    yield b'--x\r\nContent-Disposition: form-data; name="files"; filename="big.csv"\r\n\r\n'
    yield from [b"a" * 2**16] * 16 * megabytes
    yield b"\r\n--x--\r\n"


def test_an_upload_is_streamed_and_stopped_at_the_reader_s_limit(client, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 24 * 2**20)
    options = {"headers": {"Content-Type": "multipart/form-data; boundary=x"}, "follow_redirects": False}
    tracemalloc.start()
    taken = client.post("/files", content=upload_of(24), **options)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert taken.status_code == 303 and peak_bytes < 8 * 2**20
    client.post(f"{taken.headers['location']}/discard")
    refused = client.post("/files", content=upload_of(26), **options)
    assert refused.status_code == 413 and "more than 24 MB" in refused.text
    assert "big.csv" not in client.open("/files").text


def test_a_body_that_is_declared_too_large_is_not_awaited(client):
    connection = connection_to(client)
    headers = {"Content-Type": "application/x-www-form-urlencoded", "Content-Length": str(2**30)}
    connection.request("POST", "/sign-in", headers=headers)
    assert connection.getresponse().status == 413
    connection.close()


def test_users_text_stays_text(client):
    lot = {"item": "KM4A2", "lot": MARKUP}
    form = client.open("/decide", **lot, version=1)
    pages = [
        client.send_form(form, "/decide", {"outcome": "accept", "by": MARKUP, "reason": MARKUP}),
        client.send_form(
            form, "/decide", {"outcome": MARKUP, "by": '">' + MARKUP, "reason": "</textarea>" + MARKUP}
        ),
        *(client.open(path, **lot) for path in ("/lot", "/history", "/records")),
        client.open("/", find='">' + MARKUP),
        client.open("/"),
        client.open("/limits", item=MARKUP),
        client.open("/item", item=MARKUP),
        client.drop(f"{MARKUP}.csv", firing_file("B").replace("563.50", MARKUP)),
        Page(client.get("/files")),
    ]
    for page in pages:
        assert "&lt;img" in page.markup and "img" not in page.tags, page.url
    assert "script-src 'sha256-" in client.get("/").headers["content-security-policy"]


def test_a_taken_port_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port, folder = taken.getsockname()[1], new_workspace(tmp_path)
        command = [*COMMAND, "-w", folder, "serve", "--web-port", str(port)]
        done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120)
    assert done.returncode == 2 and f"cannot use port {port}" in done.stderr
    assert "--web-port" in lotwatch("serve", "--help").out


@pytest.mark.skipif(sys.platform == "win32", reason="uses a pseudo-terminal")
def test_a_terminal_gets_the_address_first_and_then_a_link_that_signs_in(tmp_path):
    # A site's server that is not there keeps `serve` waiting, so no Prefect is started.
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        folder = new_workspace(tmp_path, api_url=f"http://127.0.0.1:{closed.getsockname()[1]}/api")
        screen, terminal = os.openpty()
        with subprocess.Popen([*COMMAND, "-w", folder, "serve"], stdout=terminal, stderr=terminal) as serving:
            os.close(terminal)
            with os.fdopen(screen, encoding="utf-8") as lines:
                try:
                    address, link, password = (lines.readline().split()[-1] for _ in range(3))
                    with httpx.Client(trust_env=False, follow_redirects=True, timeout=120) as browser:
                        page = browser.get(link)
                finally:
                    serving.terminate()
                    serving.wait()
    assert str(page.url) == address and "No records are stored yet" in page.text
    assert password == (folder / ".lotwatch" / "password").read_text(encoding="ascii").strip()


def test_it_loads_no_web_library_until_it_is_visited(client):
    program = (
        "import sys; from lotwatch.store.workspace import Workspace\n"
        "from lotwatch.web.listening import workbench\n"
        "with workbench(Workspace.at(sys.argv[1]), 0, 'x'): pass\n"
        "print(*{'fastapi', 'uvicorn', 'jinja2', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program, client.folder]).split() == []

import os
import shutil
import signal

import pytest
from filelock import FileLock

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# A background job ignores Ctrl-C, and the commands that tests start would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
SLOWEST_FILES = ("test_serving.py", "test_fan_out.py", "test_restarts.py", "test_packaging.py")


def pytest_collection_modifyitems(items):
    # Long files start first, so that neither test process is left to finish one alone.
    items.sort(key=lambda item: item.path.name not in SLOWEST_FILES)


@pytest.fixture(scope="session", autouse=True)
def profile_of_the_tests(tmp_path_factory):
    """Keeps the tests' Prefect databases out of the user's own profile."""
    for name in ("XDG_STATE_HOME", "WIN_PD_OVERRIDE_LOCAL_APPDATA"):
        os.environ[name] = str(tmp_path_factory.getbasetemp() / "profile")


@pytest.fixture(scope="session")
def prefect_api_url(tmp_path_factory):
    """One Prefect server on loopback, which spares each `lotwatch run` the start of its own."""
    from lotwatch.hosting.own_server import own_server
    from lotwatch.store.workspace import Workspace

    home = Workspace(tmp_path_factory.mktemp("prefect"))
    settings = {"PREFECT__SERVER_EPHEMERAL": "1", "PREFECT_SERVER_UI_ENABLED": "false"}
    with own_server(home, 0, None, settings) as server:
        server.wait_until_ready()
        yield server.address.api_url


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The workspace of one real `lotwatch demo`, shared by all test processes. Copy it to change it."""
    from command_line import lotwatch_process

    base = tmp_path_factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    with FileLock(shared / "demo.lock"):
        if not (shared / "demo.txt").exists():
            done = lotwatch_process("demo", shared / "demo", timeout=900)
            assert done.status == 0, done.err
            (shared / "demo.txt").write_text(done.err + done.out, encoding="utf-8")
    return shared / "demo"


@pytest.fixture(scope="module")
def browser():
    executable = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if executable is None:
        pytest.skip("Chromium is not installed, so the pages are not tested in a browser")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable, args=[*QUIET, "--no-first-run"])

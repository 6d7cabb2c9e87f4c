import os

import pytest

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(scope="session")
def prefect_api_url(tmp_path_factory):
    """One Prefect server on loopback, which spares each `lotwatch run` the start of its own."""
    from lotwatch.engine.own_server import own_server
    from lotwatch.store.workspace import Workspace

    home = Workspace(tmp_path_factory.mktemp("prefect"))
    settings = {"PREFECT__SERVER_EPHEMERAL": "1", "PREFECT_SERVER_UI_ENABLED": "false"}
    with own_server(home, 0, None, settings) as server:
        server.wait_until_ready()
        yield server.address.api_url

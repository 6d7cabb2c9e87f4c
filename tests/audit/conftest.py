import shutil

import pytest
from audit_trails import workspace_with_past


@pytest.fixture(scope="session")
def key(tmp_path_factory):
    return tmp_path_factory.mktemp("keys") / "signer.key"


@pytest.fixture(scope="session")
def original(tmp_path_factory, key):
    return workspace_with_past(tmp_path_factory.mktemp("original"), key)


@pytest.fixture
def folder(original, tmp_path):
    """A copy to change. So every test also shows that a workspace works in another place."""
    return shutil.copytree(original, tmp_path / "copy of 작업")

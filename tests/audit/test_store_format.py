"""A workspace that the first release wrote, which every release must open. See make_format_fixture.py."""

import contextlib
import sqlite3
import zipfile
from pathlib import Path

import pytest
from audit_trails import SIGNER, problems_of, succeed
from command_line import lotwatch
from workspaces import drop_in, evidence_bytes, firing_file, lots_of, run_steps

from lotwatch.store.ledger import FORMAT_VERSION

FIRST_FORMAT = Path(__file__).with_name("store-format-1.zip")


@pytest.fixture
def old(tmp_path):
    with zipfile.ZipFile(FIRST_FORMAT) as archive:
        archive.extractall(tmp_path / "old")
    return tmp_path / "old"


@pytest.fixture
def head():
    with zipfile.ZipFile(FIRST_FORMAT) as archive:
        return archive.comment.decode()


def test_this_format_has_its_workspace():
    assert FIRST_FORMAT.with_name(f"store-format-{FORMAT_VERSION}.zip").is_file()


def test_it_verifies_and_answers_an_auditor(old, head, tmp_path):
    found = succeed(old, "verify", "--head", head, "--json").json
    assert (found["notes"], list(found["signers"])) == ([], [SIGNER])
    assert lots_of(old)["A"]["decision"]["state"] == "needs_review"
    assert [len(succeed(old, "records", "firing", "--at", at, "--json").json) for at in (1, 3, 4)] == [
        10,
        15,
        14,
    ]
    assert f"{SIGNER} decided to accept" in succeed(old, "log", "KM4A2", "A").out
    assert "562.7 → 558.7" in succeed(old, "diff", "KM4A2", "A").out
    assert "KM4A2, lot A" in succeed(old, "report", "KM4A2", "A", "--version", 1).out
    succeed(old, "export", "KM4A2", "A", tmp_path / "bag")
    assert problems_of(tmp_path / "bag", "--head", head) == ""


def test_work_goes_on_in_it(old, head):
    drop_in(old, "later.csv", firing_file("A", tested="2025-09-01"))
    run_steps(old)
    assert lots_of(old)["A"]["report"]["version"] == 3
    assert problems_of(old, "--head", head) == ""


def test_a_newer_format_is_refused_untouched(old):
    with contextlib.closing(sqlite3.connect(old / "store/ledger.sqlite")) as db:
        db.execute(f"PRAGMA user_version = {FORMAT_VERSION + 1}")
    before = evidence_bytes(old)
    for command in (["status"], ["verify"], ["log"], ["run"], ["ingest", old / "lotwatch.toml"]):
        refused = lotwatch("-w", old, *command)
        assert refused.status == 1 and "Upgrade Lotwatch" in refused.out + refused.err
    assert evidence_bytes(old) == before

import contextlib
import random
import shutil
import sqlite3

import pytest
from audit_trails import decide, edit_ledger, edit_settings, flip, problems_of, succeed
from command_line import lotwatch
from workspaces import evidence_bytes, report_of

from lotwatch.audit.inventory import Inventory
from lotwatch.audit.verify import verify_workspace
from lotwatch.store.workspace import Workspace
from lotwatch.store.writer import Batch, Writer


def stored_paths(folder):
    return sorted(path for path in evidence_bytes(folder) if path.startswith(("store/", "reports/")))


def test_a_moved_workspace_verifies_and_is_left_as_it_was(folder, tmp_path):
    moved = folder.rename(tmp_path / "elsewhere")
    before = evidence_bytes(moved)
    found = succeed(moved, "verify", "--json").json
    assert (found["notes"], found["decisions"], found["signed"]) == ([], 1, 1)
    assert found["files"] == len(stored_paths(moved)) - len(["ledger.sqlite", "ledger.seal"])
    assert evidence_bytes(moved) == before
    assert lotwatch("verify", moved).status == 0


def test_one_changed_byte_in_any_file_is_caught_and_named(folder):
    draws = random.Random(1)
    for path in stored_paths(folder):
        content = (folder / path).read_bytes()
        flip(folder / path, draws.randrange(len(content)))
        assert path in problems_of(folder)
        (folder / path).write_bytes(content)
    assert problems_of(folder) == ""


@pytest.mark.parametrize("name", ["ledger.sqlite", "ledger.seal"])
def test_one_changed_byte_anywhere_in_the_ledger_is_caught(folder, name):
    """All of the header, and a sample of the rest: schema, entries, index and free space."""
    path, draws = folder / "store" / name, random.Random(2)
    content = path.read_bytes()
    for offset in [*range(min(len(content), 160)), *draws.sample(range(len(content)), 150)]:
        flip(path, offset, 1 << draws.randrange(8))
        assert not verify_workspace(Workspace(folder)).ok, offset
        path.write_bytes(content)


def test_every_removed_file_is_named(folder):
    for path in set(stored_paths(folder)) - {"store/ledger.sqlite"}:
        aside = (folder / path).rename(folder / "aside")
        assert f"{path} was removed" in problems_of(folder)
        aside.rename(folder / path)
    (folder / "store/ledger.sqlite").unlink()
    gone = lotwatch("-w", folder, "verify")
    assert gone.status == 1 and "ledger.sqlite is missing" in gone.err


@pytest.mark.parametrize(
    "path",
    ["store/records/firing/v9.parquet", "store/raw/.hidden", "reports/index.html.staged", "reports/x/y.pdf"],
)
def test_a_file_that_was_slipped_in_is_named(folder, path):
    (folder / path).parent.mkdir(exist_ok=True)
    (folder / path).write_text("x")
    assert problems_of(folder) == f"{path} was slipped in: the ledger does not list it."


@pytest.mark.parametrize(
    ("sql", "problem"),
    [
        ("UPDATE entries SET user = 'x' WHERE seq = 3", "entry 3 (data) was altered"),
        ("UPDATE entries SET body = '[' WHERE seq = 3", "entry 3 (data) was altered"),
        ("UPDATE entries SET body = x'ff' WHERE seq = 3", "entry 3 (data) was altered"),
        ("DELETE FROM entries WHERE seq = 3", "from entry 2 to 4"),
        ("DROP INDEX entries_by_subject", "not as Lotwatch made them"),
    ],
)
def test_an_edited_entry_is_named_even_under_a_new_seal(folder, sql, problem):
    edit_ledger(folder, sql)
    assert problem in problems_of(folder)


def test_an_edited_entry_is_not_told_as_history(folder):
    edit_ledger(folder, "UPDATE entries SET user = 'x' WHERE seq = 3")
    refused = lotwatch("-w", folder, "log")
    assert (refused.status, refused.out) == (1, "") and "entry 3 was altered" in refused.err


def test_a_rebuilt_chain_cannot_keep_a_signed_decision(folder):
    edit_ledger(folder, "UPDATE entries SET time = '2020-01-01T00:00:00Z' WHERE seq = 3", rechain=True)
    assert "the history before it was rebuilt" in problems_of(folder)


def test_a_signed_decision_cannot_be_reworded_or_stripped(folder):
    reword = "UPDATE entries SET body = replace(body, 'accept', 'reject') WHERE kind = 'decision'"
    edit_ledger(folder, reword, rechain=True)
    assert "signature does not match" in problems_of(folder)
    strip = "UPDATE entries SET body = json_set(body, '$.signature', NULL) WHERE kind = 'decision'"
    edit_ledger(folder, strip, rechain=True)
    assert "a signature is required" in problems_of(folder)


def test_only_a_head_kept_elsewhere_shows_a_chain_rebuilt_after_the_last_signature(folder):
    head = report_of(folder, "A")["ledger_head"]
    assert (
        succeed(folder, "verify", "--head", head["hash"][:16], "--json").json["given_head_entry"]
        == head["entry"]
    )
    edit_ledger(folder, "UPDATE entries SET body = replace(body, 'wet', 'dry')", rechain=True)
    assert problems_of(folder) == ""
    assert "cut or rebuilt" in problems_of(folder, "--head", head["hash"])
    assert lotwatch("-w", folder, "verify", "--head", "abc").status == 2


def test_a_workspace_that_was_put_back_is_caught(folder, original, key):
    head = decide(folder, "B", "--key", key, "--json").json["hash"]
    assert "cut or rebuilt" in problems_of(original, "--head", head)
    shutil.copy(original / "store/ledger.sqlite", folder / "store")
    assert "was cut or replaced" in problems_of(folder)


def test_the_next_writer_records_a_broken_seal_before_it_seals_again(folder, key):
    with contextlib.closing(sqlite3.connect(folder / "store/ledger.sqlite")) as db:
        db.execute("VACUUM")
    assert "store/ledger.sqlite" in problems_of(folder)
    assert decide(folder, "B", "--key", key).status == 0
    assert "had been changed outside Lotwatch" in succeed(folder, "verify").out


def test_unrecorded_settings_are_a_note_and_line_ends_are_nothing(folder):
    settings = folder / "lotwatch.toml"
    settings.write_bytes(b"\r\n".join(settings.read_bytes().splitlines()) + b"\r\n")
    assert succeed(folder, "verify", "--json").json["notes"] == []
    edit_settings(folder, "1.4", "1.3")
    assert "lotwatch.toml is not as last recorded" in succeed(folder, "verify").out


def test_a_commit_in_the_middle_of_a_check_is_no_problem(folder, monkeypatch):
    suspects = Inventory.suspects

    def after_a_commit(inventory, *folders):
        with Writer.open(Workspace(folder)) as writer:
            writer.commit(
                Batch().add("test", {}, files={"reports/new": b"1"}, pages={"reports/index.html": b"2"})
            )
        return suspects(inventory, *folders)

    monkeypatch.setattr(Inventory, "suspects", after_a_commit)
    assert problems_of(folder) == ""

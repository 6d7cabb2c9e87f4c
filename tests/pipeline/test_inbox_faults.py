"""Tests may run as root, whom no permission stops, so the system's refusals are planted."""

import contextlib
import errno
import os
from pathlib import Path
from unittest import mock

import pytest
from command_line import lotwatch
from workspaces import drop_in, firing_file, lots_of, new_workspace, run_steps

from lotwatch.files import held
from lotwatch.pipeline.ingest import sweep
from lotwatch.pipeline.open_store import open_store
from lotwatch.pipeline.stale import has_work
from lotwatch.store.workspace import Workspace


@contextlib.contextmanager
def refusing(method, name, code, times=10**6):
    real, left = getattr(Path, method), iter(range(times))

    def call(path, *arguments, **options):
        if path.name == name and next(left, None) is not None:
            raise OSError(code, os.strerror(code), str(path))
        return real(path, *arguments, **options)

    with mock.patch.object(Path, method, call):
        yield


@pytest.fixture
def said(monkeypatch):
    lines = []
    monkeypatch.setattr(sweep, "_WAITS_S", (0, 0))
    for module in (sweep, held):
        monkeypatch.setattr(module, "progress", lines.append)
    return lines


@pytest.fixture
def lab(tmp_path):
    folder = new_workspace(tmp_path)
    for lot in "AB":
        drop_in(folder, f"{lot}.csv", firing_file(lot))
    return folder


def calls_for_a_run(folder):
    with open_store(Workspace.at(folder)) as store:
        return has_work(store, None)


@pytest.mark.parametrize("code", [errno.EACCES, errno.EROFS, errno.EBUSY])
def test_a_file_that_cannot_be_deleted_is_stored_and_named_once(lab, said, code):
    with refusing("unlink", "A.csv", code):
        run_steps(lab)
        assert set(lots_of(lab)) == {"A", "B"}
        assert not calls_for_a_run(lab)
        run_steps(lab)
    assert sum("A.csv cannot be deleted" in line for line in said) == 1
    run_steps(lab)
    assert list((lab / "inbox").iterdir()) == []


def test_another_file_in_its_place_is_taken_even_with_the_same_size_and_date(lab, said):
    path, other = lab / "inbox" / "A.csv", lab / "other.csv"
    with refusing("unlink", "A.csv", errno.EACCES):
        run_steps(lab)
    other.write_bytes(firing_file("C").encode())
    os.utime(other, ns=(path.stat().st_atime_ns, path.stat().st_mtime_ns))
    other.replace(path)
    run_steps(lab)
    assert set(lots_of(lab)) == {"A", "B", "C"}


@pytest.mark.parametrize("code", [errno.EACCES, errno.EIO])
def test_a_file_that_cannot_be_read_is_named_once_and_taken_when_it_can_be(lab, said, code):
    with refusing("open", "A.csv", code):
        run_steps(lab)
        assert set(lots_of(lab)) == {"B"}
        assert "Cannot be read: A.csv" in lotwatch("-w", lab, "status").out
        assert not calls_for_a_run(lab)
        run_steps(lab)
    assert [os.strerror(code) in line for line in said if "A.csv" in line] == [True]
    assert calls_for_a_run(lab)
    run_steps(lab)
    assert set(lots_of(lab)) == {"A", "B"}


def test_a_page_that_a_scanner_holds_for_a_moment_is_waited_for(lab, said):
    with refusing("replace", "index.html.staged", errno.EACCES, times=3):
        run_steps(lab)
    assert (lab / "reports" / "index.html").exists()
    assert not (lab / "store" / "pending.json").exists()


def test_a_file_that_is_never_let_go_is_named(tmp_path, said, monkeypatch):
    monkeypatch.setattr(held, "_SILENT_S", 0)
    monkeypatch.setattr(held, "_LONGEST_WAIT_S", 0.3)
    with refusing("open", "lots.xlsx", errno.EBUSY), pytest.raises(OSError, match="another program has it"):
        held.write_when_free(tmp_path / "lots.xlsx", b"")
    assert said == [f"Waiting for {tmp_path / 'lots.xlsx'}, which another program has open"]

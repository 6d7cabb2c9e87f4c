import contextlib
import json
import os
import shutil
import sqlite3
import tomllib
from pathlib import Path
from unittest import mock

import pytest
from command_line import lotwatch
from workspaces import drop_in, firing_file, new_workspace

from lotwatch.hosting.api import call
from lotwatch.hosting.environment import TESTED_PREFECT
from lotwatch.hosting.home import DATABASE, has_users_automations, prepare_home
from lotwatch.hosting.own_server import temporary_server
from lotwatch.store.workspace import Workspace


def home_of(folder):
    return prepare_home(Workspace.at(folder))


def fill(home, automation="mail"):
    """Left as a killed server leaves it, with the last commit still in the WAL."""
    (draft := home.with_name("open")).mkdir(parents=True)
    with contextlib.closing(sqlite3.connect(draft / DATABASE)) as db:
        db.executescript("PRAGMA journal_mode = WAL; CREATE TABLE automation (name, enabled)")
        db.execute("INSERT INTO automation VALUES (?, ?)", [automation, automation is not None])
        db.commit()
        shutil.copytree(draft, home, ignore=shutil.ignore_patterns("*-shm"))
    shutil.rmtree(draft)
    return home


@pytest.fixture
def lab(tmp_path):
    return new_workspace(tmp_path / "lab")


def test_a_released_workspaces_database_moves_out_whole(lab):
    fill(lab / ".lotwatch" / "prefect")
    home = home_of(lab)
    assert not home.is_relative_to(lab) and not list(lab.rglob("prefect.db*"))
    assert has_users_automations(home)


def test_it_follows_a_moved_workspace_but_not_a_copy(lab, tmp_path):
    fill(home_of(lab))
    assert not has_users_automations(home_of(shutil.copytree(lab, tmp_path / "copy")))
    moved = lab.rename(tmp_path / "moved")
    home_of(new_workspace(tmp_path / "other"))
    assert has_users_automations(home_of(moved))


@pytest.mark.parametrize("deleted", [".", "store"])
def test_a_new_workspace_at_the_same_path_starts_afresh(lab, deleted):
    fill(home_of(lab))
    shutil.rmtree(lab / deleted)
    assert not (home_of(new_workspace(lab)) / DATABASE).exists()


def test_a_deleted_workspaces_database_goes_but_not_an_unmounted_ones(tmp_path):
    homes = {}
    for name in ("deleted", "automated", "long gone", "unmounted"):
        homes[name] = home_of(new_workspace(tmp_path / name))
        fill(homes[name], "mail" if name in ("automated", "long gone") else None)
    os.utime(homes["long gone"].with_name("workspace.json"), (0, 0))
    share = {"path": str(tmp_path / "unmounted"), "device": tmp_path.stat().st_dev + 1}
    homes["unmounted"].with_name("workspace.json").write_text(json.dumps(share))
    for name in homes:
        shutil.rmtree(tmp_path / name)
    home_of(new_workspace(tmp_path / "next"))
    assert {name for name, home in homes.items() if home.parent.exists()} == {"automated", "unmounted"}


def test_another_prefect_is_refused_by_name(lab):
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text(encoding="utf-8"))
    assert f"prefect=={TESTED_PREFECT}" in project["project"]["dependencies"]
    drop_in(lab, "a.csv", firing_file("A"))
    with mock.patch("lotwatch.hosting.environment.metadata") as installed:
        installed.version.return_value = "3.10.0"
        done = lotwatch("-w", lab, "run")
    assert done.status == 1 and "Prefect 3.10.0 is installed" in done.err and TESTED_PREFECT in done.err


def test_a_database_that_was_deleted_is_made_again(tmp_path, monkeypatch):
    monkeypatch.setattr("lotwatch.hosting.own_server._blank_database", lambda: tmp_path / "gone" / "blank.db")
    workspace = Workspace.at(new_workspace(tmp_path / "lab"))
    home = prepare_home(workspace)
    home.mkdir(parents=True, exist_ok=True)
    (home / f"migrated-{TESTED_PREFECT}").touch()
    for _ in range(2):
        with temporary_server(workspace) as server:
            server.wait_until_ready()
            assert call(server.address, "POST", "/flow_runs/filter", {}) == []

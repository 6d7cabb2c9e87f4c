import errno
import shutil
import threading
import zipfile
from unittest import mock

import pytest
from audit_trails import flip, succeed
from command_line import lotwatch
from workspaces import drop_in, evidence_bytes, firing_file, lots_of, run_steps


@pytest.fixture
def target(tmp_path):
    (tmp_path / "backups").mkdir()
    return tmp_path / "backups" / "백업.zip"


def restored(target):
    with zipfile.ZipFile(target) as archive:
        archive.extractall(target.with_suffix(""))
    return target.with_suffix("")


def test_unpacked_elsewhere_it_is_the_workspace_without_its_secrets(folder, key, target):
    (folder / "logs").mkdir()
    (folder / "logs" / "igloo.csv").write_text("date,temperature_c\n2020-01-01,20\n")
    with (folder / "lotwatch.toml").open("a") as file:
        file.write('\n[locations.igloo]\ntemperature_log = "logs/igloo.csv"\n')
    drop_in(folder, "새 파일.csv", firing_file("NEW"))
    before = evidence_bytes(folder)
    (folder / ".lotwatch" / "password").write_text("lotwatch:secret")
    for place in (folder, folder / "rejected"):
        shutil.copy(key, place)

    said = succeed(folder, "backup", target).out
    head = succeed(folder, "verify", "--json").json["head"]
    assert f"Head: {head}" in said and said.count("Left out") == 2
    assert list(target.parent.iterdir()) == [target]
    copy = restored(target)
    assert evidence_bytes(copy) == before and not (copy / ".lotwatch").exists()
    succeed(copy, "verify", "--head", head)
    run_steps(copy)
    assert "NEW" in lots_of(copy)


def test_it_is_consistent_beside_a_writer(folder, target):
    drop_in(folder, "new.csv", firing_file("NEW"))
    writer = threading.Thread(target=run_steps, args=(folder,))
    writer.start()
    head = succeed(folder, "backup", target, "--json").json["ledger_head"]["hash"]
    writer.join()
    succeed(folder, "verify", "--head", head)
    assert succeed(restored(target), "verify", "--json").json["head"] == head


def test_a_failure_leaves_no_file(folder, target):
    with mock.patch("os.fsync", side_effect=OSError(errno.ENOSPC, "No space left on device")):
        full = lotwatch("-w", folder, "backup", target)
    flip(folder / "reports/items/KM4A2/lots/A/report-v1.html", 10)
    damaged = lotwatch("-w", folder, "backup", target)
    assert (full.status, damaged.status) == (1, 1)
    assert "No space left" in full.err and "report-v1.html was altered" in damaged.err
    assert list(target.parent.iterdir()) == []


def test_it_overwrites_nothing_and_stays_out_of_the_store(folder, target):
    target.write_bytes(b"last week's")
    for place in (target, folder / "store" / "b.zip", folder / "inbox" / "b.zip"):
        assert lotwatch("-w", folder, "backup", place).status == 2
    assert target.read_bytes() == b"last week's"

import contextlib
import datetime
import subprocess
import types
from unittest import mock

import bagit
from audit_trails import decide, succeed
from workspaces import evidence_bytes, firing_file

TODAY = datetime.datetime.now(datetime.UTC).date()


@contextlib.contextmanager
def clock_moved(days):
    class Moved(datetime.datetime):
        @classmethod
        def now(cls, tz=None):
            return datetime.datetime.now(tz) + datetime.timedelta(days)

    with mock.patch(
        "lotwatch.store.ledger.datetime", types.SimpleNamespace(datetime=Moved, UTC=datetime.UTC)
    ):
        yield


def ingest(folder, lot):
    (path := folder.parent / f"{lot}.csv").write_text(firing_file(lot, item="ELSE"))
    return succeed(folder, "ingest", path)


def lots_at(folder, days):
    rows = succeed(folder, "records", "firing", "--at", TODAY + datetime.timedelta(days), "--json").json
    return {row["lot"] for row in rows}


def test_the_account_is_not_taken_from_the_environment(folder, monkeypatch):
    account = subprocess.check_output("whoami", text=True).strip().rpartition("\\")[2]
    for name in ("LOGNAME", "USER", "LNAME", "USERNAME"):
        monkeypatch.setenv(name, "someone-else")
    ingest(folder, "X")
    assert succeed(folder, "log", "--json").json[-1]["user"].lower() == account.lower()


def test_a_slow_clock_warns_decides_nothing_and_moves_no_record(folder, key):
    with clock_moved(-400):
        assert all("is behind the ledger" in ingest(folder, lot).err for lot in "XY")
        before, refused = evidence_bytes(folder), decide(folder, "B", "--key", key)
        assert refused.status == 1 and "clock" in refused.err and evidence_bytes(folder) == before
        assert len(succeed(folder, "verify", "--json").json["notes"]) == 2
    (note,) = succeed(folder, "verify", "--json").json["notes"]
    assert "a clock was wrong" in note
    assert (lots_at(folder, -100), lots_at(folder, 1)) == (set(), {"A", "B", "OTHER", "X", "Y"})
    assert decide(folder, "B", "--key", key).status == 0


def test_a_clock_that_once_ran_ahead_does_not_bar_decisions_for_years(folder, key):
    with clock_moved(3000):
        ingest(folder, "X")
    assert "confirm-clock" in decide(folder, "B", "--key", key).err
    succeed(folder, "confirm-clock", "--reason", "The server's year was mistyped")
    assert decide(folder, "B", "--key", key).status == 0
    assert "X" in lots_at(folder, 1) and "mistyped" in succeed(folder, "verify").out


def test_a_bag_is_of_version_1_and_an_older_one_still_verifies(folder, tmp_path):
    succeed(folder, "export", "KM4A2", "A", tmp_path / "bag")
    bag = bagit.Bag(str(tmp_path / "bag"))
    assert bag.version_info == (1, 0) and bag.is_valid()
    older = (tmp_path / "bag" / "data").rename(tmp_path / "older")
    assert bagit.make_bag(str(older), dict(bag.info), checksums=["sha256"]).version_info == (0, 97)
    succeed(folder, "verify", older)

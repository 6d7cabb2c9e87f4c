"""How files and items pass through the stages. No Prefect server is started."""

import functools

import pytest
from workspaces import drop_in, new_workspace

from lotwatch.pipeline.open_store import open_store
from lotwatch.pipeline.outcome import RunOutcome
from lotwatch.store.workspace import Workspace
from lotwatch.tasks.ingest import list_inbox
from lotwatch.tasks.items import StaleItems
from lotwatch.workers.base import Workers, WorkersLost


@pytest.fixture
def store(tmp_path):
    with open_store(Workspace.at(new_workspace(tmp_path))) as store:
        yield store


def stale(store, names, size):
    workers = Workers()
    workers.size = size
    return StaleItems(names, store, workers, RunOutcome())


@pytest.mark.parametrize(("count", "task_runs"), [(0, 0), (1, 1), (25, 25), (26, 13), (101, 21)])
def test_every_file_is_in_one_task_run_and_in_order(store, count, task_runs):
    names = [f"{number:03}.csv" for number in range(count)]
    for name in names:
        drop_in(store.workspace.root, name, "lot\n")
    shares = list_inbox.fn(store)
    assert len(shares) == task_runs
    assert [path.name for files in shares for path in files.stamps] == names


@pytest.mark.parametrize(("size", "in_flight"), [(0, 1), (2, 4), (8, 13)])
def test_items_in_flight_follow_the_workers_and_not_the_fleet(store, size, in_flight):
    names, running, counts = [f"M{number}" for number in range(500)], set(), []

    def finish(item):
        counts.append(len(running))
        running.remove(item)
        return item

    def started():
        for item in names:
            running.add(item)
            yield item, functools.partial(finish, item)

    assert list(stale(store, names, size).collect(started())) == names
    assert counts == [min(in_flight, left) for left in range(500, 0, -1)]


def test_a_failed_item_drops_out_and_is_recorded(store):
    items = stale(store, ["A", "B", "C"], 2)
    assert list(items.collect([("A", lambda: 1), ("B", lambda: 1 / 0), ("C", lambda: 3)])) == [1, 3]
    assert [outcome.item for outcome in items.outcome.items] == ["B"]
    assert "ZeroDivisionError" in store.ledger.latest("failure", item="B").body["cause"]


def test_lost_workers_stop_the_run_and_blame_no_item(store):
    def lost():
        raise WorkersLost("The scheduler stopped answering.")

    with pytest.raises(WorkersLost):
        list(stale(store, ["A"], 2).collect([("A", lost)]))
    assert store.ledger.latest("failure") is None

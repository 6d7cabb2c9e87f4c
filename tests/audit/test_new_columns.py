"""A later release adds optional columns to a kind, and meets Parquet files that lack them."""

import dataclasses

import pytest
from audit_trails import problems_of, succeed
from command_line import lotwatch
from workspaces import FIRING_HEADER, drop_in, evidence_bytes, firing_file, firing_rows, run_steps

from lotwatch import api
from lotwatch.audit.replay import RawFiles, replayed_tables
from lotwatch.pipeline.assess.item_state import ItemState
from lotwatch.pipeline.open_store import open_store
from lotwatch.readers.layout import kinds
from lotwatch.schemas.records import KINDS, Column, records_as_json
from lotwatch.store.records import read_tables
from lotwatch.store.workspace import Workspace

ADDED = {
    Column("barrel", "text", nullable=True): None,
    Column("cleaned", "date", nullable=True): None,
    Column("charge_mass_mg", "number", "mg", nullable=True): None,
    Column("crew", "whole", nullable=True): None,
    Column("sealed", "outcome", nullable=True): None,
    Column("witnessed", "flag"): False,
}


@pytest.fixture
def add_columns(monkeypatch):
    def add():
        old = KINDS["firing"]
        fields = (*old.fields[:-1], *ADDED, old.fields[-1])
        monkeypatch.setitem(
            KINDS, "firing", dataclasses.replace(old, fields=fields, key=(*old.key, "barrel"))
        )
        kinds._kinds.cache_clear()

    yield add
    kinds._kinds.cache_clear()


def with_mass(rows):
    return FIRING_HEADER.replace("\n", ",charge_mass_mg\n") + rows.replace("\n", ",3\n")


def ingest(folder, text, *options):
    path = folder.parent / "new.csv"
    path.write_text(text, encoding="utf-8")
    return lotwatch("-w", folder, "ingest", path, *options)


def assert_typed(frame):
    assert {name: str(frame[name].dtype) for name in KINDS["firing"].columns} == KINDS["firing"].dtypes
    assert tuple(frame.columns[: len(KINDS["firing"].columns)]) == KINDS["firing"].columns


def test_old_records_read_with_the_new_columns_empty(folder, add_columns):
    before = succeed(folder, "records", "firing", "--json").json
    add_columns()
    empty = {column.name: value for column, value in ADDED.items()}
    assert succeed(folder, "records", "firing", "--json").json == [row | empty for row in before]
    assert_typed(api.records(folder, "firing"))


def test_empty_columns_change_no_jobs_key(folder, add_columns):
    def keys():
        with open_store(Workspace.at(folder)) as store:
            tables = read_tables(store.workspace, store.catalogue, "KM4A2")
            return [job.key for job in ItemState("KM4A2", tables, store.settings, store.catalogue).jobs()]

    before = keys()
    add_columns()
    assert before and keys() == before


def test_new_files_are_compared_with_old_ones(folder, add_columns):
    add_columns()
    assert "stored already" in ingest(folder, firing_file("OTHER") + "\n").out
    clash = ingest(folder, with_mass(firing_rows("OTHER")))
    assert clash.status == 1 and "is stored with charge_mass_mg blank" in clash.out + clash.err
    again = ingest(folder, firing_file("B"))
    assert again.status == 1 and "was withdrawn" in again.out + again.err


def test_work_goes_on_and_leaves_the_old_files_alone(folder, add_columns, tmp_path):
    old = {path: content for path, content in evidence_bytes(folder).items() if path.endswith(".parquet")}
    add_columns()
    drop_in(folder, "later.csv", with_mass(firing_rows("B", tested="2025-09-01")))
    run_steps(folder)
    first_round = with_mass(firing_rows("OTHER").splitlines(keepends=True)[0])
    assert ingest(folder, first_round, "--correct", "--reason", "The mass was left out").status == 0
    succeed(
        folder, "withdraw", "firing", "--item", "KM4A2", "--lot", "A", "--where", "round=1", "--reason", "Wet"
    )
    run_steps(folder)

    assert_typed(frame := api.records(folder, "firing"))
    assert (len(frame), frame["charge_mass_mg"].count(), frame["witnessed"].any()) == (18, 6, False)
    (changes,) = succeed(folder, "diff", 4, 7, "--json").json["records"]
    assert [pair["columns"] for pair in changes["changed"]] == [["charge_mass_mg"]]
    assert (len(changes["added"]), len(changes["removed"])) == (5, 1)
    with open_store(Workspace.at(folder)) as store:
        replayed = replayed_tables(RawFiles(store.workspace, store.ledger), store.catalogue, "KM4A2")
    assert records_as_json(replayed["firing"]) == records_as_json(frame)
    for version in (1, 2, 3):
        assert "byte for byte" in succeed(folder, "reproduce", "KM4A2", "B", "--version", version).out
    succeed(folder, "export", "KM4A2", "B", tmp_path / "bag")
    assert problems_of(folder) == problems_of(tmp_path / "bag") == ""
    assert old.items() <= evidence_bytes(folder).items()

"""Files that are read ahead and stored in groups must end as if each had been taken alone."""

from unittest import mock

import pandera.errors
import pytest
from command_line import lotwatch
from workspaces import FIRING_HEADER, drop_in, firing_file, new_workspace

from lotwatch import api
from lotwatch.pipeline.ingest.read_ahead import read_ahead
from lotwatch.pipeline.ingest.sweep import settled_files, sweep
from lotwatch.pipeline.open_store import open_store
from lotwatch.readers import read_records
from lotwatch.schemas.records import KINDS
from lotwatch.store.workspace import Workspace
from lotwatch.store.writer import CannotWrite

FILES = [
    firing_file("A"),
    firing_file("B"),
    firing_file("B"),
    firing_file("A", mean_m_s=560),
    firing_file("C"),
    firing_file("C", tested="2025-05-14"),
    firing_file("D"),
    FIRING_HEADER + "KM4A2,X,2010-01-01,2024-01-01,1,fast\n",
    firing_file("E"),
    "item,lot,age_years,round,velocity_m_s\nKM4A2,E,10,1,563\nKM4A2,E,10,2,564\n",
    firing_file("F"),
]


def filled(folder, texts):
    new_workspace(folder)
    for number, text in enumerate(texts):
        drop_in(folder, f"{number:02}.csv", text)
    return Workspace.at(folder)


def swept(store, ahead=True):
    files, taken = settled_files(store), []
    sweep(store, files, taken, read_ahead(files, store.settings.settings) if ahead else None)
    return taken


def test_groups_store_what_single_files_do(tmp_path):
    outcomes = {}
    for ahead in (True, False):
        with open_store(filled(tmp_path / str(ahead), FILES)) as store:
            outcomes[ahead] = [(one.name, one.outcome, one.notes) for one in swept(store, ahead)]
    assert outcomes[True] == outcomes[False]
    assert [one[1] for one in outcomes[True]].count("stored") == 8
    assert api.records(tmp_path / "True", "firing").equals(api.records(tmp_path / "False", "firing"))
    assert not list((tmp_path / "True" / "inbox").iterdir())
    assert lotwatch("-w", tmp_path / "True", "verify").status == 0


def test_a_group_that_cannot_be_written_stays_in_the_inbox(tmp_path):
    with open_store(filled(tmp_path, FILES[:2])) as store:
        full = mock.patch("lotwatch.store.writer._write_durably", side_effect=OSError("No space left"))
        with full, pytest.raises(CannotWrite):
            swept(store)
        assert len(list(store.workspace.inbox.iterdir())) == 2
        assert [one.outcome for one in swept(store)] == ["stored", "stored"]
        assert store.catalogue.version == 2


def test_tables_that_are_validated_together_may_share_keys_but_not_repeat_their_own():
    frame = read_records(FILES[0].encode(), "a.csv").tables["firing"]
    KINDS["firing"].validate_each([frame, frame])
    for faulty in (frame.iloc[[0, 0]], frame.assign(velocity_m_s=-1.0)):
        with pytest.raises(pandera.errors.SchemaError):
            KINDS["firing"].validate_each([frame, faulty])

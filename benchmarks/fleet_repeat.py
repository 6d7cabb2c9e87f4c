"""Repeat a workspace's ledger entries under other items' names: python fleet_repeat.py FOLDER TIMES

It runs under any release. The copies list files that do not exist, so only `status` can use the result.
"""

import datetime
import json
import re
import sys
from pathlib import Path

from fleet_files import settings_text

from lotwatch.pipeline.open_store import open_store
from lotwatch.store.ledger import Draft
from lotwatch.store.workspace import Workspace


def repeat(folder, times):
    with open_store(Workspace.at(folder)) as store:
        entries = list(store.ledger.entries("data", "report", "forecast"))
        items, versions = len(store.catalogue.items()), store.catalogue.version
        for copy in range(1, times):

            def renamed(text, shift=copy * items):
                return text and re.sub(r"\bI(\d{3})", lambda name: f"I{int(name[1]) + shift:03d}", text)

            drafts = []
            for entry in entries:
                body = json.loads(renamed(entry.body_text))
                if entry.kind == "data":
                    body["version"] += copy * versions
                drafts.append(Draft(entry.kind, body, renamed(entry.item), entry.lot))
            store.ledger.append(drafts)
    (folder / "lotwatch.toml").write_text(settings_text(items * times))


def publish(folder):
    """As the end of a run would. The first release leaves nothing that `status` reads."""
    try:
        from lotwatch.pipeline.publish.pages import refresh_pages
    except ImportError:
        refresh_pages = None
    with open_store(Workspace.at(folder)) as store:
        if refresh_pages:
            refresh_pages(store, datetime.date.today())


if __name__ == "__main__":
    repeat(Path(sys.argv[1]), int(sys.argv[2]))
    publish(Path(sys.argv[1]))

"""The demo's story: years of files arrive, one is refused, and a correction puts a decision up for review."""

import datetime
import tempfile
from collections.abc import Callable
from importlib import resources
from pathlib import Path

from lotwatch.audit.decisions import decide
from lotwatch.errors import WrongCall
from lotwatch.pipeline.create import create_workspace
from lotwatch.pipeline.ingest.intake import take_file
from lotwatch.pipeline.open_store import open_store
from lotwatch.progress import progress
from lotwatch.settings_file import SETTINGS_NAME
from lotwatch.store.workspace import Workspace

_YEARS = (2023, 2024, 2025)
_ITEM, _DECIDED_LOT = "KM4A2", "08-A"
# An extension with no date ends on the retest date, so this one expires with no back-dated entry.
_EXTENDED = ("CABLE-CUTTER", "CHOI-2012")
_DATA = resources.files("lotwatch.data")


def demo_workspace(folder: Path) -> Workspace:
    if folder.exists() and any(folder.iterdir()):
        raise WrongCall(
            f"{folder} is not empty, and the demo overwrites nothing. Name another: lotwatch demo DIR"
        )
    folder.mkdir(parents=True, exist_ok=True)
    for source in (_DATA / "example" / SETTINGS_NAME, _DATA / "pin_puller.toml"):
        (folder / source.name).write_bytes(source.read_bytes())
    return create_workspace(folder)


def tell_story(workspace: Workspace, run: Callable[[datetime.date | None], object]) -> None:
    for year in _YEARS:
        progress(f"— {year}: the files of the year arrive")
        for source in (_DATA / "example").iterdir():
            if source.name.startswith(f"{year}_"):
                (workspace.inbox / source.name).write_bytes(source.read_bytes())
        run(datetime.date(year, 12, 31))
    with open_store(workspace) as store, tempfile.TemporaryDirectory() as scratch:
        progress(f"— A review board accepts {_ITEM} lot {_DECIDED_LOT}")
        decide(store, _ITEM, _DECIDED_LOT, "accept", "Example review board", "Grade and life are adequate")
        progress(f"— It extends {_EXTENDED[0]} lot {_EXTENDED[1]} until its retest date, which has passed")
        decide(store, *_EXTENDED, "extend", "Example review board", "Example: extended until the retest")
        progress(f"— The lab corrects the {_YEARS[-1]} firings of lot {_DECIDED_LOT}")
        correction = Path(scratch, "correction_firings.csv")
        correction.write_bytes((_DATA / "example" / correction.name).read_bytes())
        progress(take_file(store, correction, "the radar read 2 m/s high").text)
    run(None)

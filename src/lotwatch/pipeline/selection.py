"""Stored records of one kind, as they stood at some data version."""

import pandas as pd

from lotwatch.errors import WrongCall
from lotwatch.schemas.records import KINDS, records_as_json
from lotwatch.store.catalogue import Catalogue, data_version
from lotwatch.store.ledger import Ledger
from lotwatch.store.records import in_key_order, read_files
from lotwatch.store.workspace import Workspace


class Selection:
    def __init__(
        self, workspace: Workspace, kind: str, at: int | str | None, item: str | None, lot: str | None
    ) -> None:
        if kind not in KINDS:
            raise WrongCall(f"There is no kind {kind!r}. The kinds are {', '.join(KINDS)}.")
        with Ledger(workspace.ledger_path) as ledger:
            catalogue = Catalogue.at(ledger, None if at is None else data_version(ledger, str(at)))
        self.data_version = catalogue.version
        self.files = [file for file in catalogue.files(item, kind) if lot is None or lot in file.lots]
        self._workspace, self._kind, self._lot = workspace, kind, lot

    def frame(self) -> pd.DataFrame:
        if not self.files:
            return KINDS[self._kind].empty()
        frame = read_files(self._workspace, self.files)
        return in_key_order(self._kind, frame if self._lot is None else frame[frame["lot"] == self._lot])


def records_xlsx(kind: str, frame: pd.DataFrame) -> bytes:
    from lotwatch.reports.render.spreadsheets import MAX_XLSX_ROWS, xlsx_bytes

    if len(frame) >= MAX_XLSX_ROWS:
        raise WrongCall(f"A sheet cannot hold {len(frame):,} records. Choose some with --item or --lot.")
    return xlsx_bytes(kind, list(frame.columns), [list(row.values()) for row in records_as_json(frame)])

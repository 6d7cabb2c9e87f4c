"""Look through the stored records, and withdraw some."""

from typing import TYPE_CHECKING

from fastapi import APIRouter, Query, Response

from lotwatch.errors import LotwatchError, WrongCall
from lotwatch.pipeline.open_store import look_at_store, open_store
from lotwatch.web.state import Notice
from lotwatch.web.visit import Typed, Visit, Visiting, link
from lotwatch.wording import counted

if TYPE_CHECKING:
    import pandas as pd

    from lotwatch.store.catalogue import Catalogue

router = APIRouter()

_ROWS_A_PAGE = 200
# In a query, marks a column that the records are chosen by.
_WHERE = "where."


@router.get("/records")
def records(
    visit: Visiting, item: str, lot: str = "", kind: str = "", page: int = Query(1, ge=1)
) -> Response:
    from lotwatch.pipeline.selection import Selection

    with look_at_store(visit.workspace) as store:
        catalogue = store.catalogue
    kinds = sorted(
        {file.kind for file in catalogue.files(item) if not lot or lot in file.lots},
        key=lambda name: (name in ("lots", "stock", "component"), name),
    )
    if not kinds:
        raise WrongCall(f"{item}{f' lot {lot}' * bool(lot)} has no records in use.")
    kind = kind if kind in kinds else kinds[0]
    frame = Selection(visit.workspace, kind, None, item, lot or None).frame()
    header, rows = _table(kind, item, frame[(page - 1) * _ROWS_A_PAGE : page * _ROWS_A_PAGE], catalogue)
    return visit.page(
        "records.html",
        f"Records of {item}" + f", lot {lot}" * bool(lot),
        item=item,
        lot=lot or None,
        lots=sorted(catalogue.lots(item)),
        kind=kind,
        kinds=kinds,
        header=header,
        rows=rows,
        count=len(frame),
        page=page,
        pages=-(-len(frame) // _ROWS_A_PAGE),
    )


@router.get("/withdraw")
def withdraw_page(visit: Visiting, kind: str, item: str) -> Response:
    return _withdraw_page(visit, kind, item, {})


def _withdraw_page(
    visit: Visit, kind: str, item: str, typed: dict[str, str], fault: str | None = None, status: int = 200
) -> Response:
    from lotwatch.audit.withdrawal import select_records

    with look_at_store(visit.workspace) as store:
        frame, catalogue = select_records(store, kind, item, _where(visit)), store.catalogue
    header, rows = _table(kind, item, frame[:_ROWS_A_PAGE], catalogue)
    return visit.page(
        "withdraw.html",
        f"Withdraw {counted(len(frame), f'{kind} record')} of {item}",
        status,
        back=link("/records", item=item, kind=kind, lot=_where(visit).get("lot")),
        header=header,
        rows=rows,
        count=len(frame),
        data_version=catalogue.version,
        typed=typed,
        fault=fault,
    )


@router.post("/withdraw")
def withdraw(visit: Visiting, kind: str, item: str, typed: Typed) -> Response:
    from lotwatch.audit.withdrawal import select_records, withdraw_records

    def change() -> Response:
        with open_store(visit.workspace) as store:
            if typed.get("data_version") != str(store.catalogue.version):
                raise LotwatchError("Nothing was withdrawn: the records changed after this page was opened.")
            rows = select_records(store, kind, item, _where(visit))
            version = withdraw_records(store, kind, item, rows, typed.get("reason", ""))
        text = f"Data version {version}: withdrew {counted(len(rows), f'{kind} record')} of {item}."
        return visit.go("/", Notice("pass", text), item=item)

    return visit.attempt(change, lambda *fault: _withdraw_page(visit, kind, item, typed, *fault))


def _where(visit: Visit) -> dict[str, str]:
    query = visit.request.query_params
    if where := {name.removeprefix(_WHERE): query[name] for name in query if name.startswith(_WHERE)}:
        return where
    raise WrongCall("Say which records are to be withdrawn.")


def _table(
    kind: str, item: str, frame: "pd.DataFrame", catalogue: "Catalogue"
) -> tuple[list[str], list[tuple[list[str], str, str | None]]]:
    """Each row has its cells, and the links that withdraw it and its whole test."""
    from lotwatch.schemas.records import KINDS, records_as_json
    from lotwatch.web.preview import cell_words

    columns = [name for name in KINDS[kind].columns if name != "item" and frame[name].notna().any()]
    rows = []
    for record in records_as_json(frame):
        key = {
            _WHERE + name: "" if record[name] is None else record[name]
            for name in KINDS[kind].key
            if name != "item"
        }
        test = {_WHERE + name: record.get(name) for name in ("lot", "test_date")}
        source = f"{catalogue.sources[record['source_sha256']][0]}, row {record['source_row']}"
        rows.append(
            (
                [*(cell_words(record[name]) for name in columns), source],
                link("/withdraw", kind=kind, item=item, **key),
                link("/withdraw", kind=kind, item=item, **test) if record.get("test_date") else None,
            )
        )
    return [*columns, "from"], rows

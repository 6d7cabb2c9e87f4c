"""A comparison as terminal text."""

from collections.abc import Iterable, Iterator
from typing import Any

from lotwatch.schemas.audit import (
    Cell,
    Change,
    ChangedRecord,
    ConclusionChange,
    DataComparison,
    RecordChanges,
    ReportComparison,
)
from lotwatch.schemas.records import KINDS
from lotwatch.wording import number

_MOST_LISTED = 20


def comparison_lines(found: DataComparison | ReportComparison) -> Iterator[str]:
    old, new = found["old"], found["new"]
    data = f"version {old['data_version']} → {new['data_version']}"
    if found["compared"] == "reports":
        yield f"{_subject(found)} {found['old']['version']} → {found['new']['version']} (data {data})"
    else:
        yield f"Data {data}"
    if found["reasons"]:
        yield from _part("Why", found["reasons"])
    yield from _part("Records", (line for kind in found["records"] for line in _record_lines(kind)))
    yield from _part("Settings", map(change_text, found["settings"]))
    yield from _part(
        "Conclusions", _some([line for one in found["conclusions"] for line in _conclusion(one)])
    )
    if found["compared"] == "reports":
        findings = found["findings"]
        signed = [*(("-", one) for one in findings["removed"]), *(("+", one) for one in findings["added"])]
        yield from _part("Findings", (f"{sign} [{one['level']}] {one['text']}" for sign, one in signed))
        yield from _part("Methods and software", map(change_text, found["methods"]))


def change_text(change: Change) -> str:
    return f"{change['path']}: {_value(change['old'])} → {_value(change['new'])}"


def _part(title: str, lines: Iterable[str]) -> list[str]:
    return ["", title, *([f"  {line}" for line in lines] or ["  No change."])]


def _some(lines: list[str], count: int | None = None) -> list[str]:
    left = (len(lines) if count is None else count) - _MOST_LISTED
    return lines[:_MOST_LISTED] + [f"… and {left:,} more; --json gives all"] * (left > 0)


def _record_lines(found: RecordChanges) -> Iterator[str]:
    kind = KINDS[found["kind"]]
    sizes = {"added": len(found["added"]), "changed": len(found["changed"]), "removed": len(found["removed"])}
    counts = (f"{size:,} {what}" for what, size in sizes.items() if size)
    yield f"{kind.name}: {', '.join(counts)}"
    lines = _some([f"~ {_changed(pair)}" for pair in found["changed"][:_MOST_LISTED]], len(found["changed"]))
    for sign, rows in (("-", found["removed"]), ("+", found["added"])):
        shown = [{name: row[name] for name in (*kind.key, *kind.measures)} for row in rows[:_MOST_LISTED]]
        lines += _some([f"{sign} {_named(row)}" for row in shown], len(rows))
    yield from (f"  {line}" for line in lines)


def _changed(pair: ChangedRecord) -> str:
    old, new, named = pair["old"], pair["new"], _named(pair["key"])
    if len(old) == len(new) == 1:
        changes = (Change(path=name, old=old[0][name], new=new[0][name]) for name in pair["columns"])
        return f"{named}: {'; '.join(map(change_text, changes))}"
    return f"{named}: a set of {len(old):,} rows was replaced by one of {len(new):,}"


def _named(record: dict[str, Cell]) -> str:
    values = ((name, value) for name, value in record.items() if value is not None)
    return ", ".join(str(value) if name == "item" else f"{name} {_value(value)}" for name, value in values)


def _conclusion(found: ConclusionChange) -> Iterator[str]:
    rounded = (
        Change(path=change["path"], old=_rounded(change["old"]), new=_rounded(change["new"]))
        for change in found["changes"]
    )
    changes = "; ".join(change_text(change) for change in rounded if change["old"] != change["new"])
    versions = f"{_value(found['old_version'])} → {_value(found['new_version'])}"
    yield f"{_subject(found)} {versions}: {changes or 'the same conclusion'}"


def _subject(found: ConclusionChange | ReportComparison) -> str:
    return (
        f"{found['item']}, forecast"
        if found["lot"] is None
        else f"{found['item']} lot {found['lot']}, report"
    )


def _rounded(value: object) -> object:
    return number(value, 3) if isinstance(value, float) else value


def _value(value: Any) -> str:
    return "none" if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)

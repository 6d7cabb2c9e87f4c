"""How a stored file reads differently today, in words, with the commands that correct it."""

import shlex
import subprocess
import sys
from collections.abc import Iterator

from lotwatch.pipeline.ingest.clashes import key_words
from lotwatch.pipeline.ingest.rereading import Difference, Reread
from lotwatch.plain import Json
from lotwatch.schemas.audit import RereadFile
from lotwatch.schemas.records import KINDS, records_as_json
from lotwatch.store.merge import changed_records
from lotwatch.store.workspace import raw_path

_REASON = "An earlier release misread this file"


def described(found: Reread) -> RereadFile:
    problems = found.reading.problems or found.problems
    is_refused = bool(found.reading.problems)
    differences = [] if is_refused else found.differences
    advice, commands = _remedy(found)
    lines = [f"Now {'a question' if one.answers else 'refused'}: {one.text}" for one in problems]
    lines += [line for one in differences for line in _lines(one, found)]
    gone = {_place(record) for one in differences for record in records_as_json(one.gone)}
    for result in (result for results in found.void.values() for result in results):
        if (place := _place({"source_sheet": result["sheet"], "source_row": result["row"]})) not in gone:
            lines.append(f"{place} is now kept as a result set aside: {result['reason']}.")
    return {
        "name": found.source["name"],
        "sha256": found.source["sha256"],
        "path": raw_path(found.source["sha256"]),
        "data_version": found.version,
        "refused": bool(problems),
        "differences": lines,
        "records": [
            {
                "kind": one.kind,
                "removed": records_as_json(one.gone),
                "added": records_as_json(one.new),
                "changed": changed_records(one.kind, one.was, one.now),
            }
            for one in differences
        ],
        "advice": advice,
        "commands": commands,
    }


def _remedy(found: Reread) -> tuple[str, list[str]]:
    correct = [_command("reread", "--correct", str(found.version))]
    problems = found.reading.problems
    if not problems:
        lead = (
            "Correct the records that it clashes with. Then" if found.problems else "If this reading is right"
        )
        return f"{lead}:", correct
    if all(problem.answers for problem in problems):
        return "Answer in lotwatch.toml. If reread still lists the file:", correct
    where = f"data_version={found.version}"
    return (
        f"If its records are wrong, withdraw them. Then mend a copy of {raw_path(found.source['sha256'])}, "
        "and store that with lotwatch ingest --correct.",
        [_command("withdraw", one.kind, "--item", one.item, "--where", where) for one in found.differences],
    )


def _command(*words: str) -> str:
    line = ["lotwatch", *words, "--reason", _REASON]
    return subprocess.list2cmdline(line) if sys.platform == "win32" else shlex.join(line)


def _lines(one: Difference, found: Reread) -> Iterator[str]:
    reasons = {(row.sheet, row.row): row.reason for row in found.reading.set_aside}
    for record in records_as_json(one.gone.sort_values(["source_sheet", "source_row"])):
        if record["data_version"] != found.version:
            yield f"It marks as void {_record_words(one.kind, record)}, from an earlier file."
            continue
        reason = reasons.get((record["source_sheet"], record["source_row"]))
        fate = f"is now set aside: {reason}" if reason else "is no longer read"
        yield f"{_place(record)}: {_record_words(one.kind, record)} {fate}."
    for record in records_as_json(one.new):
        yield f"{_place(record)} now gives {_record_words(one.kind, record)}."
    for pair in changed_records(one.kind, one.was, one.now):
        old, new = pair["old"], pair["new"]
        if len(old) == len(new):
            changes = "; ".join(
                f"{name} {_values(old, name)} is now {_values(new, name)}" for name in pair["columns"]
            )
        else:
            changes = f"its {len(old):,} rows are now {len(new):,}"
        yield f"{_place(new[0])}, {one.kind} of {key_words(pair['key'])}: {changes}."


def _place(record: Json) -> str:
    sheet, row = record["source_sheet"], record["source_row"]
    return f"Row {row}" if sheet is None else f"Sheet {sheet}, row {row}"


def _record_words(kind: str, record: Json) -> str:
    named = {name: record[name] for name in (*KINDS[kind].key, *KINDS[kind].measures)}
    words = key_words({name: _short(value) for name, value in named.items()})
    return f"the {kind} record of {record['item']} ({words})"


def _values(records: list[Json], name: str) -> str:
    values = ["blank" if record[name] is None else str(_short(record[name])) for record in records]
    values = values[:1] if len(set(values)) == 1 else values
    return ", ".join(values[:8]) + ", …" * (len(values) > 8)


def _short(value: object) -> object:
    return f"{value:.8g}" if isinstance(value, float) else value

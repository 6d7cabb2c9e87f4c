"""Mend a misspelt item or lot, or merge two, as a correction."""

from collections import defaultdict
from collections.abc import Iterator

from lotwatch.errors import LotwatchError, WrongCall
from lotwatch.judgement.assembly import circle_closed_by
from lotwatch.pipeline.former_names import settings_advice
from lotwatch.pipeline.ingest import clashes, stock_checks
from lotwatch.pipeline.ingest.exclusions import not_among
from lotwatch.pipeline.open_store import OpenStore
from lotwatch.plain import plain
from lotwatch.schemas.audit import Renaming
from lotwatch.schemas.ledger import REPORT, KeptResult, Renamed
from lotwatch.schemas.records import records_as_json
from lotwatch.schemas.stock import STOCK_KINDS, LotName, lot_words
from lotwatch.store.catalogue import Catalogue
from lotwatch.store.merge import compare, has_key, keys_of
from lotwatch.store.names import Rename
from lotwatch.store.records import Tables, manufacture_dates, read_tables
from lotwatch.store.renamed_records import Moves, moves
from lotwatch.store.revision import Revision
from lotwatch.store.set_aside import kept_results

_MOST_CLASHES_NAMED = 20


def rename(store: OpenStore, item: str, lot: str | None, to: str, reason: str) -> Renaming:
    """All of it, as one data version, or nothing."""
    catalogue, revision = store.catalogue, Revision(store.writer, store.catalogue)
    if not reason.strip():
        raise WrongCall("A rename needs a reason.")
    body = _described(store, item, lot, to.strip())
    change = Rename.of(0, revision.version, body)
    lots: dict[str, set[str]] = defaultdict(set)
    for name in [(item, one) for one in body["lots"]]:
        for owner, one in (name, change.after(*name), *catalogue.used_in.get(name, ())):
            lots[owner].add(one)
    found = moves({one: read_tables(store.workspace, catalogue, one, lots[one]) for one in lots}, change)
    if faults := [*_clashes(found, catalogue, change), *_circles(catalogue, change)]:
        more = [f"And {len(faults) - _MOST_CLASHES_NAMED:,} more."] * (len(faults) > _MOST_CLASHES_NAMED)
        lead = "Nothing was renamed, since records clash. Correct or withdraw the wrong ones first."
        raise LotwatchError("\n".join([lead, *faults[:_MOST_CLASHES_NAMED], *more]))
    moved, repeated = _move_records(found, revision)
    _move_set_aside(catalogue, change, revision)
    body["merged"] = sorted(
        _tested(found.staying[change.new_item]) & _tested(found.arriving[change.new_item])
    )
    revision.commit(
        "correct", {"reason": reason.strip(), "settings_version": store.settings.version, "renamed": body}
    )
    return {
        "item": item,
        "lot": lot,
        "to": body["to"],
        "merged": body["joins"],
        "data_version": revision.version,
        "records": moved,
        "repeated": repeated,
        "warnings": list(settings_advice(store.settings.settings, catalogue.names, change.new_item)),
    }


def _described(store: OpenStore, item: str, lot: str | None, to: str) -> Renamed:
    if not to or not to.isprintable() or not any(map(str.isalnum, to)):
        raise WrongCall(f"{to!r} cannot be a name. Give one line with a letter or a digit.")
    if to == (item if lot is None else lot):
        raise WrongCall(f"It is called {to!r} already.")
    if earlier := store.catalogue.names.given_up(item, lot):
        raise WrongCall(f"{earlier.text}, in data version {earlier.data_version}. Use that name.")
    if not (lots := _known_lots(store, item)):
        raise WrongCall(f"There is no item {item!r} with records. lotwatch status lists the items and lots.")
    if lot is not None and lot not in lots:
        raise WrongCall(f"{item} has no lot {lot!r}. lotwatch status lists the lots.")
    joins = bool(_known_lots(store, to)) if lot is None else to in lots
    moving = sorted(lots) if lot is None else [lot]
    return {"item": item, "lot": lot, "to": to, "lots": moving, "merged": [], "joins": joins}


def _known_lots(store: OpenStore, item: str) -> set[str]:
    """Also those that are only reported on, only set aside, or only named as a component."""
    catalogue = store.catalogue
    lots = catalogue.lots(item).union(*(file.lots for file in catalogue.aside_files(item)))
    lots |= {str(lot) for _, lot in catalogue.names.latest(store.ledger, REPORT, item)}
    return lots | {lot for owner, lot in catalogue.used_in if owner == item}


def _tested(tables: Tables) -> set[str]:
    tests = (frame for kind, frame in tables.items() if kind not in ("lots", *STOCK_KINDS))
    return {lot for frame in tests for lot in frame["lot"].unique()}


def _clashes(found: Moves, catalogue: Catalogue, change: Rename) -> Iterator[str]:
    renamed = {change.after(change.item, lot) for lot in change.lots}
    for item, arriving in found.arriving.items():
        staying = found.staying[item]
        theirs = manufacture_dates(staying.values())
        for lot, made in manufacture_dates(arriving.values()).items():
            if (item, lot) in renamed and theirs.get(lot, made) != made:
                yield f"Lot {lot} has two dates of manufacture: {plain(made)} and {plain(theirs[lot])}."
        for kind, rows in arriving.items():
            undated = rows.assign(manufactured=rows["manufactured"].where(rows["manufactured"].isna()))
            compared = compare(kind, staying.get(kind), undated)
            withdrawn = compared.new & has_key(kind, rows, catalogue.withdrawn.get((item, kind), []))
            for where, fault in ((compared.changed, "has other values"), (withdrawn, "was withdrawn")):
                first = rows[where].drop_duplicates(["source_sha256", "source_sheet", "source_row"])
                for key, record in zip(keys_of(kind, first), records_as_json(first), strict=True):
                    origin = f"{catalogue.sources[record['source_sha256']][0]}, row {record['source_row']}"
                    yield f"The {kind} record of {clashes.key_words(key)} ({origin}) {fault} under that name."
            if kind == "stock" and kind in staying:
                respelt = stock_checks.respelt_locations(staying[kind], rows[compared.new])
                yield from (f"In stock, {problem.cause}." for problem in respelt)
        early = clashes.tests_before_manufacture(staying, arriving)
        yield from dict.fromkeys(f"{problem.value}: {problem.cause}." for problem in early)


def _circles(catalogue: Catalogue, change: Rename) -> Iterator[str]:
    built_from: dict[LotName, list[LotName]] = defaultdict(list)
    for name, parts in catalogue.built_from.items():
        built_from[change.after(*name)] += [change.after(*part) for part in parts]
    for name in (change.after(change.item, lot) for lot in sorted(change.lots)):
        for part in built_from.get(name, ()):
            if circle := circle_closed_by(built_from, name, part):
                yield f"A lot would be built from itself: {' → '.join(map(lot_words, circle))}."


def _move_records(found: Moves, revision: Revision) -> tuple[int, int]:
    """Returns how many moved, and how many of those were under the new name already."""
    moved = added = 0
    for item, tables in found.leaving.items():
        for kind, rows in tables.items():
            revision.remove(kind, item, rows)
            moved += len(rows)
    for item, tables in found.arriving.items():
        for kind, rows in tables.items():
            stored = found.staying[item].get(kind)
            compared = compare(kind, stored, rows)
            added += int(compared.new.sum())
            if (taken := compared.new | compared.changed).any():
                revision.add(kind, item, rows[taken], None if stored is None else stored[compared.replaced])
    return moved, moved - added


def _move_set_aside(catalogue: Catalogue, change: Rename, revision: Revision) -> None:
    leaving = kept_results(catalogue, change.item, change.lots)
    renamed: list[KeptResult] = [{**one, "record": change.record(one["record"])} for one in leaving]
    arriving = not_among(renamed, kept_results(catalogue, change.new_item))
    if change.lot is None:
        revision.set_aside(change.item, [], leaving)
        revision.set_aside(change.to, arriving)
    else:
        revision.set_aside(change.item, arriving, leaving)

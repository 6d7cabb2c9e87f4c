"""An exported bag's layout, and its check, which needs no workspace."""

import contextlib
import json
import logging
from collections.abc import Iterator
from pathlib import Path

import bagit

from lotwatch.audit.chain import MALFORMED, ChainCheck, Verification
from lotwatch.audit.inventory import Inventory
from lotwatch.errors import WrongCall
from lotwatch.files.litter import is_litter, litter_notes
from lotwatch.plain import Json
from lotwatch.schemas.audit import SigningRules
from lotwatch.store.ledger import FORMAT_VERSION, Entry
from lotwatch.store.workspace import Workspace, raw_path, result_path

LEDGER_NAME = "ledger.jsonl"
HEAD_TAG = "Lotwatch-Ledger-Head"
FORMAT_TAG = "Lotwatch-Store-Format"

_FIELDS = ("seq", "time", "user", "kind", "item", "lot", "body_text", "hash")
_TOP_NAMES = ("data", "bagit.txt", "bag-info.txt", "manifest-sha256.txt", "tagmanifest-sha256.txt")

# It logs each fault as well as raising it.
logging.getLogger("bagit").addHandler(logging.NullHandler())


class _BagWithLitter(bagit.Bag):  # type: ignore[misc]
    """bagit checks no hash once it has found a file that the manifest does not list."""

    def payload_files(self) -> Iterator[str]:
        listed = self.payload_entries()
        return (path for path in super().payload_files() if path in listed or not is_litter(Path(path).name))


def ledger_line(entry: Entry, shown: bool) -> Json:
    """Another lot's entry appears only as its digest, which is enough to follow the chain."""
    return {name: getattr(entry, name) for name in (_FIELDS if shown else ("seq", "digest"))}


def evidence_files(entry: Entry, cited: set[str]) -> dict[str, str]:
    """Those of a shown entry's files that belong in the bag. `cited` holds the keys of the lot's analyses."""
    files: dict[str, str] = entry.body.get("files", {})
    if entry.kind == "data":
        source = entry.body["source"]
        return {raw_path(source["sha256"]): source["sha256"]} if source else {}
    if entry.kind == "analysis":
        return {path: files[path] for path in map(result_path, cited) if path in files}
    return files


def verify_bag(folder: Path, head: str | None = None, rules: SigningRules | None = None) -> Verification:
    if not (folder / "bagit.txt").is_file() and not (folder / "data" / LEDGER_NAME).is_file():
        raise WrongCall(f"{folder} is neither a workspace nor a bag made by lotwatch export.")
    payload = Workspace(folder.resolve() / "data")
    chain = ChainCheck(payload.read_stored, head, rules)
    found, tags = chain.found, {}
    try:
        bag = _BagWithLitter(str(folder))
        tags = bag.info
        if int(tags.get(FORMAT_TAG, 0)) > FORMAT_VERSION:
            found.problems.append(f"This bag has store format {tags[FORMAT_TAG]}. Upgrade Lotwatch.")
            return found
        found.problems += _manifest_faults(bag)
    except (bagit.BagError, LookupError, TypeError, ValueError) as error:
        found.problems.append(f"The bag is not valid: {error}")
    litter = [path for path in folder.rglob("*") if is_litter(path.name) and not path.is_dir()]
    found.notes += litter_notes([path.relative_to(folder).as_posix() for path in litter])
    present = {member.name for member in folder.iterdir() if not _is_hidden_or_litter(member)}
    found.problems += [f"{name} was slipped in." for name in sorted(present.difference(_TOP_NAMES))]
    found.problems += [f"{name} was removed." for name in _TOP_NAMES if name not in present]
    try:
        _check_against_ledger(payload, chain)
    except (*MALFORMED, OSError):
        found.problems.append(f"data/{LEDGER_NAME} is missing or damaged.")
    if tags and tags.get(HEAD_TAG) != found.head:
        found.problems.append("The entries do not lead to the head hash in bag-info.txt.")
    return chain.finish()


def _is_hidden_or_litter(member: Path) -> bool:
    if member.name == "__MACOSX":
        return all(path.is_dir() or is_litter(path.name) for path in member.rglob("*"))
    return member.name.startswith(".") or (is_litter(member.name) and not member.is_dir())


def _manifest_faults(bag: bagit.Bag) -> list[str]:
    # With this tag, bagit stops at a wrong total size and names no file.
    bag.info.pop("Payload-Oxum", None)
    try:
        bag.validate()
    except bagit.BagValidationError as error:
        words = {bagit.FileMissing: "was removed", bagit.UnexpectedFile: "was slipped in"}
        faults = [f"{Path(f.path).as_posix()} {words.get(type(f), 'was altered')}" for f in error.details]
        return [f"By the bag's manifest, {fault}." for fault in faults or [error.message]]
    return []


def _check_against_ledger(payload: Workspace, chain: ChainCheck) -> None:
    """Anyone can write new manifests, so the files are also held to the hashes in the chain."""
    found, shown = chain.found, list(_shown_entries(payload.root / LEDGER_NAME, chain))
    reports = [entry for entry in shown if entry.kind == "report"]
    # A lot that was renamed or merged has reports and decisions under each of its names.
    issued = {sha256 for entry in reports for sha256 in entry.body["files"].values()}
    replaced = (entry.body["issue"]["replaces"] for entry in reports)
    if not reports or any(one["sha256"] not in issued for one in replaced if one):
        found.problems.append("A version of the lot's report is left out.")
    decided = {(entry.item, entry.lot, entry.body["number"]) for entry in shown if entry.kind == "decision"}
    if any(number > 1 and (item, lot, number - 1) not in decided for item, lot, number in decided):
        found.problems.append("A decision on the lot is left out.")
    cited = {key for entry in reports for key in entry.body["analyses"]}
    with contextlib.closing(Inventory(payload.root)) as listed:
        for entry in shown:
            listed.expect(entry.seq, evidence_files(entry, cited))
        faults = map(listed.fault, sorted(listed.suspects("store", "reports")))
        found.problems += [f"data/{fault}" for fault in faults if fault]
        found.files = len(listed)


def _shown_entries(path: Path, chain: ChainCheck) -> Iterator[Entry]:
    with path.open("rb") as lines:
        for line in map(json.loads, lines):
            if "digest" in line:
                chain.take_digest(line["digest"])
            elif chain.take(entry := Entry(**line, previous=chain.found.head)):
                yield entry

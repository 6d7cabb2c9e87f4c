"""What a verification found, in words."""

from collections.abc import Iterator

from lotwatch.audit.chain import Verification
from lotwatch.wording import counted


def verification_lines(found: Verification) -> Iterator[str]:
    yield from found.problems
    yield from (f"Note: {note}" for note in found.notes)
    if not found.ok:
        yield f"NOT verified: {counted(len(found.problems), 'problem')}."
        return
    entries = counted(found.entries, "ledger entry", "ledger entries")
    yield (
        f"Verified: {entries}, {counted(found.files, 'file')}, "
        f"{counted(found.decisions, 'decision')} ({found.signed:,} signed)."
    )
    yield from (f"Signed by {name}: {key}" for name, keys in found.signers.items() for key in keys)
    yield f"Head: {found.head}"
    if found.given_head_entry is None:
        yield "A completely rebuilt ledger would also pass. To rule that out, give --head an earlier hash."
    else:
        later = counted(found.entries - found.given_head_entry, "entry", "entries")
        yield f"The hash given vouches for all up to entry {found.given_head_entry}; {later} came later."

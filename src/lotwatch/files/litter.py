"""The files that a file browser or an office program leaves in any folder that it shows."""

from collections.abc import Sequence

_NAMES = (".ds_store", ".directory", ".localized", "desktop.ini", "ehthumbs.db", "icon\r", "thumbs.db")
# macOS's companion of each file on a foreign disk, and the lock files of Microsoft Office and LibreOffice.
_PREFIXES = ("._", "~$", ".~lock.")
_MOST_NAMED = 5


def is_litter(name: str) -> bool:
    return name.lower() in _NAMES or name.startswith(_PREFIXES)


def litter_notes(paths: Sequence[str]) -> list[str]:
    if not paths:
        return []
    named = ", ".join(sorted(paths)[:_MOST_NAMED])
    more = f" and {len(paths) - _MOST_NAMED:,} more" if len(paths) > _MOST_NAMED else ""
    return [f"Left by a file browser or an office program, and not checked: {named}{more}."]

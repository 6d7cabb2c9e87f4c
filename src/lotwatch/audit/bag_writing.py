"""Write a bag of BagIt 1.0 (RFC 8493). The bagit library checks that version, but writes only 0.97."""

import datetime
from collections.abc import Iterable, Mapping
from pathlib import Path

from lotwatch.plain import sha256_of


def write_tag_files(bag: Path, tags: Mapping[str, object]) -> None:
    """The payload is in `bag`/data. Its paths are Lotwatch's own, and need no escaping."""
    payload = sorted(path for path in (bag / "data").rglob("*") if path.is_file())
    size = f"{sum(path.stat().st_size for path in payload)}.{len(payload)}"
    info = {**tags, "Bagging-Date": datetime.date.today(), "Payload-Oxum": size}
    texts = {
        "bagit.txt": "BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n",
        "bag-info.txt": "".join(f"{name}: {' '.join(str(info[name]).split())}\n" for name in sorted(info)),
        "manifest-sha256.txt": _manifest(bag, payload),
    }
    for name, text in texts.items():
        (bag / name).write_bytes(text.encode())
    (bag / "tagmanifest-sha256.txt").write_bytes(_manifest(bag, (bag / name for name in texts)).encode())


def _manifest(bag: Path, paths: Iterable[Path]) -> str:
    return "".join(f"{sha256_of(path.read_bytes())}  {path.relative_to(bag).as_posix()}\n" for path in paths)

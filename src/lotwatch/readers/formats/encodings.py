"""Bytes to text. The encoding is judged on the whole file."""

import codecs
import re

from lotwatch.readers.limits import Unreadable

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32", "UTF-32"),
    (codecs.BOM_UTF32_BE, "utf-32", "UTF-32"),
    (codecs.BOM_UTF16_LE, "utf-16", "UTF-16"),
    (codecs.BOM_UTF16_BE, "utf-16", "UTF-16"),
    (codecs.BOM_UTF8, "utf-8-sig", "UTF-8"),
)
_FIX = 'save the file as UTF-8, or name its encoding in lotwatch.toml: [reading] encoding = "..."'
_NOT_TEXT = "this is not a table that can be read; save it as CSV, xlsx, xls, ods or Parquet"
_CONTROLS = bytes([*range(9), *range(14, 26), *range(27, 32)])
_HIGH_BYTES = bytes(range(128, 256))
# Symbols, Greek and the 2,350 everyday syllables: nearly all of any real Korean text.
_EVERYDAY_KOREAN = re.compile(rb"([\xa1-\xa9\xb0-\xc8][\xa1-\xfe])|[\x81-\xfe].", re.DOTALL)
# Western words have an accent here and there, not long runs of them or symbols between letters.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f\xa0–—…•·]{4}|[A-Za-z][†‡ˆ‰‹›˜¤¦¨¬¯¸ƒ„‚][A-Za-z]")
_SAMPLE_BYTES = 2**20


def as_utf8(content: bytes, declared: str | None) -> tuple[bytes, str]:
    """The content in UTF-8, and the name of the encoding that it had."""
    for mark, codec, name in _MARKS:
        if content.startswith(mark):
            return _recoded(content, codec), name
    sample = content[:4096]
    if sample.count(0) > len(sample) / 8:
        codec = "utf-16-le" if sample[1::2].count(0) > sample[::2].count(0) else "utf-16-be"
        try:
            return _recoded(content, codec), "UTF-16"
        except Unreadable:
            raise Unreadable(_NOT_TEXT) from None
    content = _without_controls(content)
    if content.isascii() or _decodes(content, "utf-8"):
        return content, "UTF-8"
    codec = declared or _code_page(content)
    return _recoded(content, codec), codec


def _code_page(content: bytes) -> str:
    high = len(content) - len(content.translate(None, _HIGH_BYTES))
    first = re.search(rb"[\x80-\xff]", content)
    sample = content[first.start() if first else 0 :][:_SAMPLE_BYTES]
    if _decodes(content, "cp949"):
        pairs = _EVERYDAY_KOREAN.findall(sample)
        if sum(map(bool, pairs)) >= 0.7 * len(pairs):
            return "cp949"
    in_utf8 = len(content.decode("utf-8", "ignore").encode()) - (len(content) - high)
    if in_utf8 >= high / 2:
        return "utf-8"  # With a damaged part, which decoding will point to.
    if _decodes(content, "cp1252") and not _NOT_WESTERN.search(sample.decode("cp1252")):
        return "cp1252"
    row = content.count(b"\n", 0, first.start() if first else 0) + 1
    raise Unreadable(f"the text is not in UTF-8, UTF-16, cp949 or cp1252; {_FIX}", row=row)


def _decodes(content: bytes, codec: str) -> bool:
    decoder = codecs.getincrementaldecoder(codec)()
    try:
        for start in range(0, len(content), _SAMPLE_BYTES):
            decoder.decode(content[start : start + _SAMPLE_BYTES], start + _SAMPLE_BYTES >= len(content))
    except UnicodeError:
        return False
    return True


def _recoded(content: bytes, codec: str) -> bytes:
    try:
        return _without_controls(content.decode(codec).encode())
    except UnicodeError as error:
        row = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        name = codec.removesuffix("-sig").upper()
        raise Unreadable(f"this line is not {name} text like the rest; {_FIX}", row=row) from None


def _without_controls(content: bytes) -> bytes:
    # Old instruments pad a file with NUL, or end it with Ctrl-Z.
    content = content.rstrip(b"\x00\x1a")
    controls = len(content) - len(content.translate(None, _CONTROLS))
    if controls > 2 + len(content) / 50:
        raise Unreadable(_NOT_TEXT)
    if controls:
        # Fixed-width exports pad their cells with NUL.
        content = re.sub(rb'(?<!\x00)\x00+(?=[,;\t|"\r\n])', b"", content)
        if found := re.search(b"[%b]" % re.escape(_CONTROLS), content):
            cause = f"there is a control character (code {found[0][0]}) in this line; remove it"
            raise Unreadable(cause, row=content.count(b"\n", 0, found.start()) + 1)
    return content

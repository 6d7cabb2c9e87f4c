"""The words that labs use, from the TOML files beside this module."""

import functools
import re
import tomllib
import unicodedata
from importlib import resources
from typing import Literal

_NOT_IN_A_WORD = re.compile(r"[^\w#%]|_")
_BETWEEN_WORDS = re.compile(r"[\W_]+")
_LONGEST_WORD = 24


@functools.cache
def vocabulary(name: Literal["headers", "units"]) -> dict[str, dict[str, list[str]]]:
    """For each section, the spellings of each column or unit."""
    return tomllib.loads(_file_text(name))


@functools.cache
def _word_lists() -> dict[str, list[str]]:
    return tomllib.loads(_file_text("words"))


def _file_text(name: str) -> str:
    return resources.files("lotwatch.readers").joinpath(f"{name}.toml").read_text("utf-8")


def squeezed(text: str) -> str:
    """Text without its case, spaces and punctuation."""
    if text.isalnum() and text.isascii():
        return text.lower()
    return _NOT_IN_A_WORD.sub("", unicodedata.normalize("NFKC", text).casefold())


@functools.cache
def words(name: str) -> frozenset[str]:
    return frozenset(map(word_key, _word_lists()[name]))


def word_key(text: str) -> str:
    """As `squeezed`, but a mark or a number stays itself: -1 is not 1."""
    key = squeezed(text)
    return key if key and not key.isdigit() else text.strip()


def is_word(cell: object, name: str) -> bool:
    """Whether the cell is one of the words listed under `name`."""
    return isinstance(cell, str) and 0 < len(cell) <= _LONGEST_WORD and _short_key(cell) in words(name)


_short_key = functools.lru_cache(maxsize=1024)(word_key)


@functools.cache
def phrases(name: str) -> re.Pattern[str]:
    """Finds the words listed under `name` in `spaced` text. Korean words may have endings."""
    entries = sorted(map(spaced, _word_lists()[name]), key=len, reverse=True)
    latin = "|".join(re.escape(entry).replace(r"\ ", " ?") for entry in entries if entry.isascii())
    others = [re.escape(entry).replace(r"\ ", " ?") for entry in entries if not entry.isascii()]
    return re.compile("|".join([rf"(?<![a-z])(?:{latin})(?![a-z])", *others]))


def spaced(text: str) -> str:
    """Text in lower case, with one space for each run of punctuation."""
    return _BETWEEN_WORDS.sub(" ", text.casefold()).strip()


def mentions(cell: object, name: str) -> bool:
    """Whether one of the words listed under `name` stands anywhere in the cell."""
    return isinstance(cell, str) and phrases(name).search(spaced(cell)) is not None

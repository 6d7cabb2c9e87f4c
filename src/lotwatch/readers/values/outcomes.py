"""Go/no-go outcomes, and yes/no flags."""

import re

from lotwatch.readers.answers import setting
from lotwatch.readers.grid import Cell, cell_text, is_figure
from lotwatch.readers.values.fields import BadCell, Field, is_missing
from lotwatch.readers.vocabulary import is_word, word_key, words
from lotwatch.schemas.settings.reading import ReadingSettings

_LEGEND = re.compile(r"([^\s,;/=:]+)\s*[=:]\s*([^,;/=:]+?)(?=\s*(?:[,;/]|$|\s\S+\s*[=:]))")
_O_OR_X = [
    setting("o_means", "go", "O is go, and X is no-go"),
    setting("o_means", "no-go", "O is no-go, and X is go"),
]


class OutcomeParser:
    """Reads go as True. A legend in the header, such as (1 = fail), comes before all else."""

    def __init__(self, field: Field, reading: ReadingSettings) -> None:
        meanings = dict.fromkeys(words("go"), True) | dict.fromkeys(words("no_go") | words("misfire"), False)
        keys = {word_key(cell_text(cell)) for cell in field.cells}
        # F is fail beside P, S or T, but fire beside NF.
        if keys & {"p", "s", "t"} and not keys & {"n", "nf"}:
            meanings["f"] = False
        elif "nf" in keys and not keys & {"p", "s", "t"}:
            meanings["f"] = True
        if reading.o_means:
            meanings |= _marks(reading.o_means == "go")
        meanings |= dict.fromkeys(map(word_key, reading.go_words), True)
        meanings |= dict.fromkeys(map(word_key, reading.no_go_words), False)
        self._meanings = meanings | _legend(field.remark, meanings)
        self._legend_is_unclear = "=" in field.remark and not _legend(field.remark, meanings)
        self._unknown: set[str] = set()
        self.notes: dict[str, None] = {}

    def __call__(self, cell: Cell) -> bool | None:
        text = cell_text(cell)
        meaning = self._meanings.get(word_key(text))
        if self._legend_is_unclear:
            raise BadCell("the legend in the header is not understood; write it as (1 = go, 0 = no-go)")
        if meaning is None or "?" in text:
            if is_missing(cell):
                return None
            if is_word(text, "mark_o") or is_word(text, "mark_x"):
                raise BadCell("O and X mean opposite things in different labs.", *_O_OR_X)
            if "?" in text or is_figure(cell) or len(text) > 30 or len(self._unknown) > 10:
                raise BadCell("is not an outcome; write go or no-go")
            self._unknown.add(text)
            raise BadCell(
                "is not an outcome that Lotwatch knows.",
                setting("go_words", (text,), "The unit functioned"),
                setting("no_go_words", (text,), "The unit did not function"),
            )
        if word_key(text) not in ("go", "nogo"):
            self.notes[f'"{text}" was read as {"go" if meaning else "no-go"}.'] = None
        return meaning


def _marks(o_is_go: bool) -> dict[str, bool]:
    return dict.fromkeys(words("mark_o"), o_is_go) | dict.fromkeys(words("mark_x"), not o_is_go)


def _legend(remark: str, meanings: dict[str, bool]) -> dict[str, bool]:
    stated: dict[str, bool] = {}
    for pair in _LEGEND.findall(remark):
        # The shorter side is the symbol, whichever way round it is written.
        symbol, word = sorted(map(word_key, pair), key=len)
        if word in meanings:
            stated[symbol] = meanings[word]
    implied: dict[str, bool] = {}
    for symbol, go in stated.items():
        if symbol in ("0", "1"):
            one = go == (symbol == "1")
            implied |= {word: one == word.startswith("1") for word in meanings if word[:1] in ("0", "1")}
        elif symbol in _marks(True):
            implied |= _marks(go == (symbol in words("mark_o")))
    return implied | stated


def parse_flag(cell: Cell, column: str) -> bool | None:
    text = cell_text(cell)
    if column == "failed" and not (is_word(text, "yes") or is_word(text, "no")):
        if is_word(text, "censored_no") or is_word(text, "fail"):
            return True
        if is_word(text, "censored_yes") or is_word(text, "pass"):
            return False
    for meaning, name in ((True, "yes"), (False, "no")):
        if is_word(text, name) or (column in ("censored", "simulated") and is_word(text, f"{column}_{name}")):
            return meaning
    if is_missing(cell):
        return None
    raise BadCell("must be yes or no")

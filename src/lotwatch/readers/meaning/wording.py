"""Whether a text marks a result as one that does not count."""

import re

from lotwatch.readers.vocabulary import is_word, mentions, phrases, spaced

_CLAUSE_END = re.compile(
    r"[,;:.!()\[\]/–—\n]|\s-|-\s|\b(?:due|because|since|owing|per|by|from|as|after)\b", re.IGNORECASE
)


def is_negated(text: str, found: re.Match[str]) -> bool:
    """For a word found in `spaced` text. English negates before the word, and Korean after it."""
    before, after = text[: found.start()].split()[-1:], text[found.end() :][:5]
    return any(is_word(word, "negation") for word in before) or (
        not after.isascii() and mentions(after, "negation")
    )


def says(text: str, words: str) -> bool:
    """Whether one clause of the text is just such a word: "VOID - radar lost track", "warmer round 2"."""
    for clause in map(spaced, _CLAUSE_END.split(text)) if "?" not in text else ():
        rest, count = phrases(words).subn(" ", clause)
        rest = phrases("filler").sub(" ", rest).strip()
        if count and (not rest or (rest.isdigit() and clause.endswith(rest))):
            return True
    return False


def hints_at(text: str, words: str) -> bool:
    """Whether the text has such a word, and does not deny it."""
    plain = spaced(text)
    return any(not is_negated(plain, found) for found in phrases(words).finditer(plain))

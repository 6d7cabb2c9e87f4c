"""What is wrong with a file, and what was assumed about it."""

import dataclasses
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lotwatch.readers.answers import Answer, layout_answer
from lotwatch.readers.set_aside import SetAside
from lotwatch.schemas.records.kind import Mask

LISTED_IN_FULL = 200
EXAMPLES_IN_A_FLOOD = 5
MAX_NOTES = 200


@dataclass(frozen=True)
class Problem:
    """One fault in a file. A part of its place that does not apply is None.

    Attributes
    ----------
    sheet : str or None
        The sheet of a workbook.
    row : int or None
        The row, numbered as a spreadsheet shows it.
    column : str or None
        The column's header, as the file spells it.
    value : str or None
        What the cell holds.
    cause : str
        What is wrong. For a question, the doubt and then a line for each answer.
    doubt : str or None
        For a question, what the reader cannot tell.
    answers : tuple of Answer
        For a question, each setting that would settle it.
    text : str
        The place and the cause.
    headline : str
        The same in one line, without the answers.

    Examples
    --------
    >>> from lotwatch.readers import Problem
    >>> print(Problem(None, 3, "Velocity", "fast", "is not a number").text)
    row 3, column "Velocity", value "fast": is not a number
    """

    sheet: str | None
    row: int | None
    column: str | None
    value: str | None
    cause: str
    doubt: str | None = None
    answers: tuple[Answer, ...] = ()

    def asking(self, answers: Iterable[Answer]) -> "Problem":
        """This problem as a question, whose doubt is its cause."""
        answers = tuple(answers)
        lines = "".join(f"\n    {answer.line}  # {answer.label}" for answer in answers)
        cause = f"{self.cause} To answer, add one line to lotwatch.toml:{lines}"
        return dataclasses.replace(self, cause=cause, doubt=self.cause, answers=answers) if answers else self

    @property
    def headline(self) -> str:
        return dataclasses.replace(self, cause=self.doubt or self.cause).text

    @property
    def text(self) -> str:
        parts = (
            None if self.sheet is None else f"sheet {quoted(self.sheet)}",
            None if self.row is None else f"row {self.row}",
            None if self.column is None else f"column {quoted(self.column)}",
            f"value {quoted(self.value)}" if self.value else None,
        )
        place = ", ".join(filter(None, parts))
        return f"{place}: {self.cause}" if place else self.cause


def problems_text(problems: Iterable[Problem]) -> str:
    """Write out a file's problems, as a refusal shows them.

    Parameters
    ----------
    problems : iterable of Problem
        Such as those of a `Reading`.

    Returns
    -------
    str
        One line for each problem, in the order given, and one for each answer to a question.

    Examples
    --------
    >>> from lotwatch.readers import Problem, problems_text
    >>> blank = Problem("March", 7, "Lot", None, "is blank")
    >>> print(problems_text([blank, Problem("April", None, None, None, "has no records")]))
    sheet "March", row 7, column "Lot": is blank
    sheet "April": has no records
    """
    return "\n".join(problem.text for problem in problems)


def shortened(text: str, most: int = 60) -> str:
    """Text from a file, fit for one line of a terminal."""
    text = text if len(text) <= most else text[: most - 1] + "…"
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def quoted(text: str) -> str:
    return f'"{shortened(text)}"'


def listed(words: Sequence[object], most: int = 8) -> str:
    shown = ", ".join(map(str, words[:most]))
    return shown if len(words) <= most else f"{shown} and {len(words) - most:,} more"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _topic_key(topic: str) -> str:
    return "".join(topic.casefold().split())


class Findings:
    """Gathers problems and notes. However many faults there are, it holds only a few of each cause."""

    def __init__(self, answers: Mapping[str, Mapping[str, str]] | None = None) -> None:
        self.set_aside: list[SetAside] = []
        self._answers = {
            (layout, _topic_key(topic)): value
            for layout, given in (answers or {}).items()
            for topic, value in given.items()
        }
        self._asked: set[tuple[str, str]] = set()
        self._examples: dict[tuple[str | None, str], list[Problem]] = defaultdict(list)
        self._counts: Counter[tuple[str | None, str]] = Counter()
        self._notes: dict[str, bool] = {}

    @property
    def refused(self) -> bool:
        return bool(self._counts)

    def note(self, text: str, sheet: str | None = None, *, routine: bool = False) -> None:
        """A `routine` note says only that the file is as plain as can be."""
        self._notes[text if sheet is None else f"Sheet {quoted(sheet)}: {text}"] = routine

    def answer(self, layout: str, topic: str) -> str | None:
        """What lotwatch.toml says on this topic, for tables of this layout."""
        value = self._answers.get((layout, _topic_key(topic)))
        if value is not None:
            self.note(f"Followed the answer in lotwatch.toml: {quoted(topic)} = {quoted(value)}.")
        return value

    def ask(self, layout: str, doubt: Problem, answers: Sequence[Answer]) -> None:
        """Refuse the file with a question, once however many tables raise it."""
        if (layout, answers[0].line) not in self._asked:
            self._asked.add((layout, answers[0].line))
            self.fault(doubt.asking(answers))

    def settled(self, layout: str, topic: str, doubt: Problem, labels: Mapping[str, str]) -> str | None:
        """The answer, which is one of the keys of `labels`. If there is none yet, the question is asked."""
        if (value := self.answer(layout, topic)) in labels:
            return value
        self.ask(layout, doubt, [layout_answer(layout, topic, *option) for option in labels.items()])
        return None

    def fault(self, problem: Problem) -> None:
        self.faults(np.ones(1, dtype=bool), problem.column, problem.cause, lambda _: problem)

    def faults(self, where: Mask, column: str | None, cause: str, describe: Callable[[int], Problem]) -> None:
        positions = np.flatnonzero(where)
        if len(positions):
            examples = self._examples[column, cause]
            examples.extend(map(describe, positions[: LISTED_IN_FULL - len(examples)].tolist()))
            self._counts[column, cause] += len(positions)

    def notes(self, *, routine: bool = True) -> list[str]:
        notes = [note for note, is_routine in self._notes.items() if routine or not is_routine]
        left_out = len(notes) - MAX_NOTES
        return notes if left_out <= 0 else [*notes[:MAX_NOTES], f"{counted(left_out, 'more note')} left out."]

    def problems(self) -> list[Problem]:
        """Every problem in file order; in a flood, the first few of each cause and then a count."""
        most = LISTED_IN_FULL if self._counts.total() <= LISTED_IN_FULL else EXAMPLES_IN_A_FLOOD
        causes = list(self._counts)[: LISTED_IN_FULL if most == LISTED_IN_FULL else 30]
        shown = list(dict.fromkeys(problem for cause in causes for problem in self._examples[cause][:most]))
        sheets = list(dict.fromkeys(problem.sheet for problem in shown))
        shown.sort(key=lambda problem: (sheets.index(problem.sheet), problem.row or 0))
        for column, cause in causes:
            if (count := self._counts[column, cause]) > most:
                shown.append(Problem(None, None, column, None, f"{count:,} rows in all: {cause}"))
        if others := self._counts.total() - sum(self._counts[cause] for cause in causes):
            shown.append(Problem(None, None, None, None, f"and {counted(others, 'fault')} of other causes"))
        return shown

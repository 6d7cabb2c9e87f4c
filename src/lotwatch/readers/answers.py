"""The settings that answer the reader's questions."""

import json
import re
from dataclasses import dataclass


@dataclass(frozen=True)
class Answer:
    """One way to settle a question: a setting of lotwatch.toml.

    Attributes
    ----------
    label : str
        What the answer means.
    table : tuple of str
        The path of the TOML table that holds the setting.
    key : str
        The setting's key.
    value : str or tuple of str
        Its value. A tuple is added to the list that the key already has.
    is_example : bool
        Whether `value` only shows the form, and the user is to give the real one.
    line : str
        The setting as one line, which may be pasted anywhere in lotwatch.toml.

    Examples
    --------
    >>> from lotwatch.readers import Answer
    >>> print(Answer("The day comes first", ("reading",), "date_order", "dmy").line)
    reading.date_order = "dmy"
    """

    label: str
    table: tuple[str, ...]
    key: str
    value: str | tuple[str, ...]
    is_example: bool = False

    @property
    def line(self) -> str:
        keys = (
            key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _toml(key) for key in (*self.table, self.key)
        )
        return f"{'.'.join(keys)} = {_toml(self.value)}"


def _toml(value: str | tuple[str, ...]) -> str:
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def setting(key: str, value: str | tuple[str, ...], label: str) -> Answer:
    """An answer that holds for all of a lab's files."""
    return Answer(label, ("reading",), key, value)


def layout_answer(layout: str, topic: str, value: str, label: str, is_example: bool = False) -> Answer:
    return Answer(label, ("reading", "answers", layout), " ".join(topic.split()), value, is_example)

"""[reading]: how this lab's files are to be read."""

from typing import Literal

from pydantic import Field, field_validator

from lotwatch.schemas.settings.base import SettingsTable


class ReadingSettings(SettingsTable):
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    o_means: Literal["go", "no-go"] | None = None
    go_words: tuple[str, ...] = ()
    no_go_words: tuple[str, ...] = ()
    lot_numbers: Literal["mil-std-1168", "as-written"] | None = None
    similar_names: Literal["refuse", "distinct"] = "refuse"
    velocity_tolerance: float = Field(default=0.25, gt=0)
    ignore_columns: tuple[str, ...] = ()
    ignore_sheets: tuple[str, ...] = ()
    headers: dict[str, tuple[str, ...]] = {}
    units: dict[str, str] = {}
    # For each layout of table, the answers to the reader's questions.
    answers: dict[str, dict[str, str]] = {}

    @field_validator("encoding")
    @classmethod
    def _is_text_encoding(cls, encoding: str | None) -> str | None:
        try:
            "a".encode(encoding or "utf-8")
        except (LookupError, ValueError):
            raise ValueError("there is no such encoding; try cp949, cp1252 or utf-8") from None
        return encoding

    @field_validator("answers", mode="before")
    @classmethod
    def _answers_are_text(cls, answers: object) -> object:
        if not isinstance(answers, dict):
            return answers
        return {
            layout: {topic: str(value) for topic, value in given.items()}
            if isinstance(given, dict)
            else given
            for layout, given in answers.items()
        }

    @field_validator("headers", mode="before")
    @classmethod
    def _one_header_is_a_list(cls, headers: object) -> object:
        if not isinstance(headers, dict):
            return headers
        return {name: [given] if isinstance(given, str) else given for name, given in headers.items()}

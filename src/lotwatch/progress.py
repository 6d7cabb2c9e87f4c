"""Progress lines. The command line shows them; a Prefect worker can collect them as logs."""

import logging

log = logging.getLogger("lotwatch.progress")
log.setLevel(logging.INFO)


def progress(text: str) -> None:
    # A file's name must not be able to send control codes to a terminal.
    log.info("%s", "".join(character if character.isprintable() else " " for character in text))

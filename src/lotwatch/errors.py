"""Errors whose message is meant for the user, and is shown without a traceback."""


class LotwatchError(Exception):
    """A finding, such as a refused file or a damaged store."""

    exit_status = 1


class WrongCall(LotwatchError):
    """The call itself is wrong: no such workspace, lot, version or setting."""

    exit_status = 2

"""The two ways in which a command fails. Each carries one line for the user."""


class BoardError(Exception):
    """The board, its port or a check failed: exit status 1."""


class UsageError(ValueError):
    """A bad argument or a bad file: exit status 2."""

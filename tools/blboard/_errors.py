"""The error for a bad board file."""


class BoardFileError(ValueError):
    """A board file that cannot be used. The message is one line, safe to print."""

    def __init__(self, message: str) -> None:
        super().__init__("".join(c if c.isprintable() else ascii(c)[1:-1] for c in message))

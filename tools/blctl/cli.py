"""The command's entry, and how each kind of failure ends."""

import sys
from collections.abc import Sequence

from blctl import _everyday
from blctl._signals import terminated_in_order
from blctl._terminal import escape_what_cannot_be_shown, say
from blctl.errors import BoardError, UsageError

_INTERRUPTED = 130  # As a shell reports Ctrl-C.


def main(args: Sequence[str] | None = None) -> int:
    """Run one command. Returns 0, 1 if the board or a check failed, or 2 for bad input."""
    escape_what_cannot_be_shown()
    try:
        with terminated_in_order():
            if command := _everyday.recognise(sys.argv[1:] if args is None else args):
                command.run()
                return 0
            from blctl import _app  # It takes longer to load than a key press takes to serve.

            return _app.run(args)
    except KeyboardInterrupt:
        return _INTERRUPTED
    except UsageError as error:
        return _fail(error, 2)
    except (BoardError, OSError) as error:
        return _fail(error, 1)


def _fail(error: Exception, status: int) -> int:
    say(f"blctl: {error}", style="red", stderr=True)
    return status

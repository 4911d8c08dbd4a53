"""`blctl sim`: the firmware with no hardware, on the bench or on a virtual board."""

import code
import contextlib
import signal
import sys
import traceback
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import blboard
from blctl._options import BoardArgument
from blctl._secrets import SecretsOption, secret_files
from blctl._terminal import printable, say
from blctl.errors import BoardError, UsageError

if TYPE_CHECKING:
    from blsim import Bench

_BANNER = """\
{name}, on the bench. Time passes only in calls, time.sleep_ms() and bench.run(ms).
Try bl.brightness(40), bench.light(), bench.chip.open_row(1) or bl.help(). Ctrl-D leaves."""
_FIRST_RUN_MS = 1000


def sim(
    board: BoardArgument,
    script: Annotated[
        Path | None, typer.Argument(metavar="[SCRIPT]", help="A Python file to run.")
    ] = None,
    source: Annotated[
        str | None, typer.Option("-c", metavar="CODE", help="Python code to run.")
    ] = None,
    main: Annotated[
        Path | None,
        typer.Option("--main", metavar="FILE", help="Your main.py. It runs in bench.run(ms)."),
    ] = None,
    serve: Annotated[
        bool, typer.Option("--serve", help="Start a virtual board on a serial port.")
    ] = False,
    blank: Annotated[
        bool, typer.Option("--blank", help="With --serve: MicroPython alone, ready to flash.")
    ] = False,
    network: Annotated[
        bool, typer.Option("--network", help="With --serve: reach beyond the loopback address.")
    ] = False,
    secrets: SecretsOption = None,
) -> None:
    """Try the firmware without hardware: a prompt, a script or a virtual board."""
    if (script is not None) + (source is not None) + serve > 1:
        raise UsageError("give only one of SCRIPT, -c and --serve")
    if main and serve:
        raise UsageError("--main is for the bench; with --serve, copy main.py over with mpremote")
    if (blank or network) and not serve:
        raise UsageError(f"{'--blank' if blank else '--network'} goes with --serve")
    if blank and secrets:
        raise UsageError("a --blank board holds no secrets; give --secrets to `blctl flash`")
    loaded = blboard.load(board)
    logins = {} if blank else secret_files(board, loaded, secrets, needs_wifi=False)
    if serve:
        _give_verdict(_serve(loaded, {} if blank else blboard.file_tree(loaded) | logins, network))
        return

    program = _read(script) if script else source
    bench = _boot(loaded, logins, main)
    if program is None:
        finished = not main or _begin(main, bench)
        finished &= _interact(bench.globals, loaded)
    else:
        finished = _execute(program, str(script or "<string>"), bench.globals)
    _give_verdict(bench)
    if not finished or bench.mcu.callback_errors:
        raise typer.Exit(1)


def _boot(board: blboard.Board, logins: dict[str, bytes], main: Path | None) -> "Bench":
    from blsim import Bench  # The control commands start without the bench.

    if main:
        _read(main)  # For its clear error.
    bench = Bench(board, boot=False, main=main)
    bench.mcu.flash.files.update(logins)
    bench.mcu.builtins["bench"] = bench  # Unlike a global, it outlives a reset.
    bench.boot()
    return bench


def _begin(main: Path, bench: "Bench") -> bool:
    """Let the user's program have its first second, so that the prompt has something to show."""
    is_well = _execute(f"bench.run({_FIRST_RUN_MS})", __file__, bench.globals)
    if is_well:
        say(f"{main} has had {_FIRST_RUN_MS} ms. bench.run(ms) lets it go on.", stderr=True)
    return is_well


def _serve(board: blboard.Board, files: dict[str, bytes], network: bool) -> "Bench":
    from blsim.vm import VirtualBoard, why_unavailable

    if reason := why_unavailable():
        raise BoardError(f"{reason}; `blctl sim BOARD` without --serve works everywhere")
    for ending in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(ending, signal.default_int_handler)
    virtual = VirtualBoard(board, files, network=network)
    with virtual, contextlib.suppress(KeyboardInterrupt):
        say(f"{'Virtual' if files else 'Blank virtual'} board ({board.name}) on {virtual.port}")
        say(f"In another terminal: export BLCTL_PORT={virtual.port}. Ctrl-C ends this one.")
        virtual.wait()
    return virtual.bench


def _read(script: Path) -> bytes:
    try:
        return script.read_bytes()
    except OSError as error:
        raise UsageError(f"cannot read {script}: {error.strerror}") from None


def _interact(names: dict[str, Any], board: blboard.Board) -> bool:
    with contextlib.suppress(ImportError):
        import readline  # noqa: F401  Line editing, where the platform has it.

    console = _Console(names)
    with contextlib.suppress(SystemExit):
        console.interact(_BANNER.format(name=printable(board.name)), exitmsg="")
    # At a terminal an error is a typo. From a pipe it is a script's failure.
    return sys.stdin.isatty() or not console.failed


class _Console(code.InteractiveConsole):
    failed = False

    def showtraceback(self) -> None:
        self.failed = True
        if error := sys.exception():
            _print_error(error)

    def showsyntaxerror(self, *args: Any, **kwargs: Any) -> None:
        self.failed = True
        super().showsyntaxerror(*args, **kwargs)


def _execute(program: str | bytes, filename: str, names: dict[str, Any]) -> bool:
    """Run the user's code, and report its own errors as Python would."""
    from blsim import McuReset

    try:
        exec(compile(program, filename, "exec"), names)
    except SystemExit as stop:
        if isinstance(stop.code, str):
            say(stop.code, stderr=True)
        return not stop.code
    except (Exception, McuReset) as error:
        _print_error(error)
        return False
    return True


def _print_error(error: BaseException) -> None:
    """The traceback, without the frames of this command and of the bench."""
    import blsim

    ours = __file__, code.__file__, str(Path(blsim.__file__).parent)
    report = traceback.TracebackException.from_exception(error)
    report.stack[:] = [frame for frame in report.stack if not frame.filename.startswith(ours)]
    report.print()


def _give_verdict(bench: "Bench") -> None:
    for violation in bench.violations:
        say(violation, style="red", stderr=True)
    if bench.violations:
        raise BoardError(f"the chip models recorded {len(bench.violations)} violation(s)")
    say("The chip models recorded no violation.", style="green", stderr=True)

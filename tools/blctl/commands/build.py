"""`blctl build`: a board's files as a folder, or inside a drag-and-drop UF2."""

import contextlib
import os
from collections.abc import Collection, Mapping
from functools import partial
from pathlib import Path
from secrets import token_hex
from typing import Annotated

import typer

import blboard
from blctl._options import BoardArgument
from blctl._report import note
from blctl._secrets import SecretsOption, secret_files
from blctl._terminal import say
from blctl.errors import UsageError

_LARGEST_UF2_BYTES = 33 * 2**20  # A UF2 is twice the size of its flash, which is 16 MB at most.


def build(
    board: BoardArgument,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the file tree to this folder.")
    ] = None,
    uf2: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write one UF2 with MicroPython and the file tree."),
    ] = None,
    micropython: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The MicroPython image for --uf2.")
    ] = None,
    secrets: SecretsOption = None,
) -> None:
    """Build a board's files: a folder to copy, or one UF2 for a new Pico."""
    if not out and not uf2:
        raise UsageError("say what to build: --out DIR, or --uf2 FILE --micropython FILE")
    if bool(uf2) != bool(micropython):
        raise UsageError("--uf2 and --micropython go together")
    loaded = blboard.load(board)
    logins = secret_files(board, loaded, secrets)
    tree = blboard.file_tree(loaded) | logins

    outputs: dict[Path, bytes] = {}
    if out:
        _check_ours(out, tree)
        outputs = {out / path: data for path, data in tree.items()}
    if uf2 and micropython:
        if uf2.resolve() == micropython.resolve():
            raise UsageError(f"--uf2 {uf2} would overwrite the MicroPython image")
        outputs[uf2] = _joined(micropython, tree, loaded.mcu)
    private = [path for path in outputs if logins and (path == uf2 or path.name in logins)]
    _write_all(outputs, private)
    for path in private:
        note(f"{path} holds your passwords; do not share it")
    if out and not logins and (stale := out / blboard.SECRETS_ON_BOARD).exists():
        note(f"{stale} is left from an earlier build, and holds passwords")

    if out:
        say(f"Wrote {len(tree)} files, {sum(map(len, tree.values()))} bytes, to {out}")
    if uf2:
        say(f"Wrote {uf2}. Hold BOOTSEL, plug the board in and copy the file to its drive.")


def _check_ours(out: Path, tree: Mapping[str, bytes]) -> None:
    """Build over an earlier build, but over nobody's own boot.py or board.json."""
    mark = tree["boot.py"].splitlines()[0]
    boot = out / "boot.py"
    if not (boot.is_file() and boot.read_bytes().startswith(mark)):
        for path in (boot, out / "board.json"):
            if path.exists():
                raise UsageError(f"{path} is not from an earlier build; choose another --out")


def _joined(image: Path, tree: Mapping[str, bytes], mcu: str) -> bytes:
    from blctl._uf2 import join  # Loads littlefs, which no other command here needs.

    if not mcu.startswith("rp2"):
        raise UsageError(f"an {mcu} takes no UF2; install MicroPython, then use `blctl flash`")
    try:
        with image.open("rb") as file:
            return join(file.read(_LARGEST_UF2_BYTES), tree, mcu)
    except OSError as error:
        raise UsageError(f"cannot read {image}: {error.strerror}") from None
    except UsageError as error:
        raise UsageError(f"{image} {error}") from None


def _write_all(outputs: Mapping[Path, bytes], private: Collection[Path]) -> None:
    """Write every file beside its place first, so that a failure leaves things as they were."""
    suffix = f".{token_hex(4)}.part"
    with contextlib.ExitStack() as undo:
        try:
            for path, data in outputs.items():
                if path.is_dir():
                    raise UsageError(f"cannot write {path}: it is a folder")
                for folder in reversed(path.parents):
                    if not folder.is_dir():
                        folder.mkdir()
                        undo.callback(folder.rmdir)
                part = Path(f"{path}{suffix}")
                opener = partial(os.open, mode=0o600 if path in private else 0o666)
                with open(part, "xb", opener=opener) as file:
                    undo.callback(part.unlink)
                    file.write(data)
        except OSError as error:
            raise UsageError(f"cannot write {path}: {error.strerror}") from None
        undo.pop_all()
    for path in outputs:
        Path(f"{path}{suffix}").replace(path)

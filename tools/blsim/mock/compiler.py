"""Compiling a user's file as MicroPython does, and with a guard against endless loops."""

import __future__

import ast
import traceback
from functools import lru_cache
from types import CodeType

from .core import Core

GUARD_NAME = "__loop_turn__"
MOST_TURNS = 1_000_000  # An RP2040 takes several seconds for as many.


@lru_cache(maxsize=512)
def compile_file(filename: str, source: bytes, guarded: bool) -> CodeType:
    """Annotations are never evaluated. If `guarded`, each turn of a loop calls `GUARD_NAME`."""
    tree = ast.parse(source, filename) if guarded else None
    for node in ast.walk(tree) if tree else ():
        if isinstance(node, ast.While | ast.For):
            turn = ast.Expr(ast.Call(ast.Name(GUARD_NAME, ast.Load()), [], []))
            node.body.insert(0, ast.fix_missing_locations(ast.copy_location(turn, node.body[0])))
    return compile(tree or source, filename, "exec", __future__.annotations.compiler_flag)


class LoopGuard:
    """Python takes no time here, so a loop that calls nothing would wait for ever."""

    def __init__(self, core: Core) -> None:
        self._core = core
        self._progress = 0.0
        self._turns = 0

    def __call__(self) -> None:
        __tracebackhide__ = True
        core = self._core
        progress = core.callbacks if core.in_callback else core.clock.now_ns
        self._turns = self._turns + 1 if progress == self._progress else 0
        self._progress = progress
        if self._turns < MOST_TURNS:
            return
        frame = traceback.extract_stack(limit=2)[0]
        advice = (
            "in one callback, which holds up all the others. Return from the callback"
            if core.in_callback
            else "and never let time pass. Put time.sleep_ms(1) or an await into it"
        )
        error = RuntimeError(
            f"{frame.filename}, line {frame.lineno}:"
            f" a loop has made {MOST_TURNS:,} turns {advice}"
        )
        if core.program:  # The test hears of it even if the program catches everything.
            core.report(error)
        raise error

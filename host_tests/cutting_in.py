"""Running the firmware line by line, and trying something at each line in a copy of the process."""

import contextlib
import dis
import functools
import gc
import itertools
import os
import signal
import sys
import traceback

import pytest

import blboard

FIRMWARE = str(blboard.FIRMWARE_DIR)
needs_fork = pytest.mark.skipif(not hasattr(os, "fork"), reason="it copies the process")


def run_traced(act, on_line, files=(".py",), event="line"):
    """Calls `on_line(frame)` before each line that `act` runs in files with those endings.

    With the event "opcode", it does so before each instruction.
    """

    def trace(frame, found, _):
        if found == event:
            on_line(frame)
        return trace

    def enter(frame, *_):
        name, frame.f_trace_opcodes = frame.f_code.co_filename, event == "opcode"
        return trace if name.startswith(FIRMWARE) and name.endswith(files) else None

    previous = sys.gettrace()
    sys.settrace(enter)
    try:
        with contextlib.suppress(KeyboardInterrupt, MemoryError):
            act()
    finally:
        sys.settrace(previous)


def follows_jump(frame):
    """The VM looks for a Ctrl-C or a callback only at a jump (py/vm.c)."""
    return frame.f_lasti in _offsets_after_jumps(frame.f_code)


def is_outside_by_accident(frame):
    """CPython leaves a `try` that is nested in another outside both. MicroPython does not."""
    return frame.f_lasti in _gaps_in_handlers(frame.f_code)


@functools.cache
def _gaps_in_handlers(code):
    entries = dis.Bytecode(code).exception_entries
    covered = {offset for entry in entries for offset in range(entry.start, entry.end)}
    return {
        each.offset
        for last, each in itertools.pairwise(dis.get_instructions(code))
        if each.opname == "NOP" and last.opname != "RERAISE"
        if last.offset in covered and each.offset not in covered
    }


def is_shielded(mcu, frame):
    """Whether a callback has so far only moved values about, so that nothing can have cut in.

    Nothing is looked for before its first jump, and nothing is allocated before its first call.
    """
    if not (mcu.in_callback or mcu.in_hard_irq) or frame.f_lineno >= _first_open_line(frame):
        return False
    while (frame := frame.f_back).f_code.co_filename.startswith(FIRMWARE):
        if frame.f_lineno > _first_open_line(frame):
            return False
    return True


def _first_open_line(frame):
    return min(_lines_with(frame.f_code, *dis.hasjrel, dis.opmap["CALL"]), default=0)


@functools.cache
def _lines_with(code, *opcodes):
    found = (each for each in dis.get_instructions(code) if each.opcode in opcodes)
    return {each.positions.lineno for each in found} - {None}


@functools.cache
def _offsets_after_jumps(code):
    pairs = itertools.pairwise(dis.get_instructions(code))
    return {
        each.offset for last, each in pairs if each.is_jump_target or last.opcode in dis.hasjrel
    }


def try_everywhere(act, place_of, interrupt, judge, files=(".py",), every=1, event="line"):
    """Run `act` once. At each new place a copy of the process interrupts it, and judges the end.

    `place_of(frame)` is None where the interruption cannot come. A copy costs less than half of
    what it does to start a board and get there again. Fails with the places that went wrong.
    """
    places, failures, report = set(), [], None

    def on_line(frame):
        nonlocal report
        place = place_of(frame)
        is_new = place is not None and place not in places
        if is_new:
            places.add(place)
        if not is_new or len(places) % every:
            return
        reader, writer = os.pipe()
        child = os.fork()
        if not child:
            report = writer
            sys.settrace(None)
            _keep_short()
            interrupt()
            return
        os.close(writer)
        failures.extend(f"{place}\n{text}" for text in _failure_of(child, reader))

    try:
        run_traced(act, on_line, files, event)
        if report is not None:
            judge()
            os._exit(0)
    except BaseException:
        if report is None:
            raise
        os.write(report, traceback.format_exc(-4).encode())
    finally:
        if report is not None:
            os._exit(1)
    assert len(places) >= every
    others = [failure.partition("\n")[0] for failure in failures[1:]]
    if failures:
        pytest.fail("\n".join([failures[0], *others]), pytrace=False)


def would_be_true(question):
    """Ask it in a copy of the process, so that nothing it does has happened."""
    child = os.fork()
    if not child:
        try:
            os._exit(0 if question() else 1)
        finally:
            os._exit(1)
    return os.waitpid(child, 0)[1] == 0


def _keep_short():
    """A collection would copy the whole heap, and an endless loop must end as a failure."""
    gc.disable()
    signal.signal(signal.SIGVTALRM, lambda *_: pytest.fail("it never returns"))
    signal.setitimer(signal.ITIMER_VIRTUAL, 3, 0.1)


def _failure_of(child, reader):
    """What the copy reported, in a list that is empty if all went well."""
    with os.fdopen(reader) as pipe:
        text = pipe.read()
    return [text] if os.waitpid(child, 0)[1] else []

"""The mock's asyncio does what MicroPython's does. The VM is asked the same, to keep us honest."""

import pytest

from vm.virtual_boards import on_board, plug_in  # noqa: F401

SCENARIO = """
import asyncio
answer = []
note = answer.append

async def after(ms, value):
    try:
        await asyncio.sleep_ms(ms)
    except asyncio.CancelledError:
        note("cancelled " + value)
        raise
    if value == "bad":
        raise ValueError(value)
    return value

async def hold(lock, name):
    async with lock:
        note(name)
        await asyncio.sleep(0)
        note(name)

async def hear(event):
    await event.wait()
    note("heard")

async def main():
    note(await early)
    note(await asyncio.gather(after(2, "a"), after(0, "b")))
    note(len(await asyncio.gather(after(0, "bad"), after(1, "c"), return_exceptions=True)))
    try:
        await asyncio.gather(after(0, "bad"), after(60000, "left"))
    except ValueError as error:
        note(str(error))
    note(await asyncio.wait_for(after(1, "in time"), 60))
    try:
        await asyncio.wait_for_ms(after(60000, "late"), 5)
    except asyncio.TimeoutError:
        note("timeout")

    lock, event = asyncio.Lock(), asyncio.Event()
    await asyncio.gather(hold(lock, 1), hold(lock, 2))
    task = asyncio.create_task(hear(event))
    await asyncio.sleep(0)
    event.set()
    event.clear()
    await task
    task = asyncio.create_task(after(60000, "task"))
    await asyncio.sleep(0)
    note((task.cancel(), task.done()))
    await asyncio.sleep(0)
    note((task.cancel(), task.done()))
    asyncio.get_event_loop().set_exception_handler(lambda _, c: (note(c["message"]), event.set()))
    asyncio.create_task(after(0, "bad"))
    await event.wait()
    return "end"

early = asyncio.create_task(after(0, "early"))
note(asyncio.run(main()))
answer = repr(answer)
"""
STORY = repr(
    [
        *("early", ["a", "b"], 2, "bad", "in time", "cancelled late", "timeout", 1, 1, 2, 2),
        *("heard", (True, False), "cancelled task", (False, True)),
        *("Task exception wasn't retrieved", "end"),
    ]
)


def test_on_the_mock(make_bench):
    bench = make_bench("pico-pm6600")
    exec(SCENARIO, bench.globals)
    assert bench.globals["answer"] == STORY


def test_on_the_vm(request):
    assert on_board(request.getfixturevalue("plug_in")(files={}), SCENARIO) == STORY


@pytest.mark.parametrize("presses", [0, 2])
def test_a_flag_that_an_interrupt_sets_wakes_its_task(make_bench, tmp_path, presses):
    (tmp_path / "main.py").write_text("""
import asyncio, machine
flag, count = asyncio.ThreadSafeFlag(), 0
machine.Pin(4).irq(lambda _: flag.set(), machine.Pin.IRQ_RISING)
async def main():
    global count
    while True:
        await flag.wait()
        count += 1
asyncio.run(main())
""")
    bench = make_bench("pico-pm6600", main=tmp_path / "main.py")
    bench.run(5)
    for level in (1, 0) * presses:
        bench.wire(4).drive(level)
        bench.run(1)
    assert bench.globals["count"] == presses

"""The virtual board behaves as a MicroPython board does, seen from its serial port."""

import contextlib
import os
import signal
import subprocess
import sys
import time

import pytest
import serial

from blctl import Client
from blctl._link import Link
from blsim.vm import VirtualBoard
from vm.virtual_boards import (
    PATIENCE_S,
    mpremote,
    needs_vm,
    on_board,
    type_and_expect,
    wait_until,
)

# A timer that leaves a file behind once it has run ten times, with no help from the test.
TIMER = b"""
import machine
def count(timer, calls=[]):
    calls.append(timer)
    if len(calls) == 10:
        open('ten', 'w').close()
timer = machine.Timer(-1, period=5, callback=count)
"""
LOG_STARTS = {
    "boot.py": b"with open('log', 'a') as f: f.write('b')",
    "main.py": b"with open('log', 'a') as f: f.write('m')",
}


@contextlib.contextmanager
def prompt(board):
    with serial.Serial(board.port, timeout=PATIENCE_S) as terminal:
        type_and_expect(terminal, b"6 * 7\r", b"42\r\n>>> ")
        yield terminal


def test_the_friendly_repl_edits_lines_and_has_history(plug_in):
    with prompt(plug_in(files={})) as terminal:
        type_and_expect(terminal, b"2 + 9\x083\r", b"\r\n5\r\n>>> ")
        type_and_expect(terminal, b"\x1b[A0\r", b"\r\n32\r\n>>> ")


@pytest.mark.parametrize(
    ("board", "platform", "mcu"),
    [("pico-pm6600", "rp2", "RP2040"), ("esp32s3-led7706", "esp32", "ESP32S3")],
)
def test_a_blank_board_is_its_port_with_an_empty_filesystem(plug_in, board, platform, mcu):
    code = "import os, sys\nanswer = sys.platform, sys.implementation._machine, os.listdir('/')"
    found, machine, files = on_board(plug_in(board, files={}), code)
    assert (found, machine.split()[-1], files) == (platform, mcu, [])


def test_mpremote_copies_a_file_that_survives_both_resets(plug_in, tmp_path):
    board = plug_in(files={})
    data = bytes(range(256)) * 20
    (tmp_path / "data").write_bytes(data)
    mpremote(board.port, "cp", tmp_path / "data", ":data", "+", "reset")
    assert mpremote(board.port, "eval", "sum(open('data', 'rb').read())") == str(sum(data))
    assert board.files() == {"data": data}


def test_main_py_runs_after_every_reset_but_one_from_the_raw_repl(plug_in):
    board = plug_in(files=LOG_STARTS)
    with prompt(board) as terminal:
        type_and_expect(terminal, b"\x04", b"MPY: soft reboot\r\n")
        type_and_expect(terminal, b"\x01", b"raw REPL; CTRL-B to exit\r\n>")
        type_and_expect(terminal, b"\x04", b"soft reboot\r\nraw REPL; CTRL-B to exit\r\n>")
        board.reset()
        type_and_expect(terminal, b"", b">>> ")
    assert board.files()["log"] == b"bm" + b"bm" + b"b" + b"bm"


def test_an_error_in_boot_py_skips_main_py(plug_in):
    board = plug_in(files={**LOG_STARTS, "boot.py": b"1 / 0"})
    with prompt(board):
        assert "log" not in board.files()


def test_a_soft_reset_keeps_a_pin_and_a_hard_reset_frees_it(plug_in):
    board = plug_in(files={})
    level = "import machine\nanswer = machine.Pin(20).value()"
    with contextlib.closing(Link(board.port)) as link:
        link.run("import machine\nmachine.Pin(20, machine.Pin.OUT, value=1)")
        link.soft_reset()
        assert link.run(level) == 1
        link.hard_reset()
        assert link.run(level) == 0


@pytest.mark.parametrize(("mcu", "year", "epoch"), [("pico", 2021, 1970), ("esp32", 2000, 2000)])
def test_the_time_of_day_is_the_ports_and_not_the_pcs(plug_in, mcu, year, epoch):
    code = """import machine, time
answer = [time.localtime()[0], time.gmtime(0)[0]]
machine.RTC().datetime((2031, 5, 4, 0, 3, 2, 1, 0))
answer += time.localtime(time.time())[:4]"""
    board = plug_in(f"{mcu}-pm6602", files={})
    assert on_board(board, code) == [year, epoch, 2031, 5, 4, 3]


@pytest.mark.parametrize(
    "program",
    [
        b"",
        b"while True: pass",
        b"import time\ntime.sleep(1000)",
        b"import sys\nsys.stdin.read(1)",
        b"import asyncio\nasync def run():\n while 1: await asyncio.sleep_ms(1)\nasyncio.run(run())",
    ],
    ids=["prompt", "busy loop", "sleep", "stdin", "asyncio"],
)
def test_timers_run_whatever_the_program_does(plug_in, program):
    board = plug_in(files={"boot.py": TIMER, "main.py": program})
    wait_until(lambda: "ten" in board.files())


@pytest.mark.parametrize(
    "loop",
    [b"pass", b"x = [0] * 999", b"time.sleep(99)", b"time.ticks_us()", b"x = os.listdir()"],
)
def test_ctrl_c_ends_a_loop_and_the_board_goes_on(plug_in, loop):
    busy = b"import machine\nt = machine.Timer(-1, period=1, callback=lambda _: machine.freq())"
    board = plug_in(files={"boot.py": busy})
    with prompt(board) as terminal:
        for _ in range(5):
            type_and_expect(terminal, b"\x05import os, time\rprint('go' * 2)\r", b"===")
            type_and_expect(terminal, b"while True: " + loop + b"\x04", b"gogo")
            type_and_expect(terminal, b"\x03", b"KeyboardInterrupt: \r\n>>> ")
        type_and_expect(terminal, b"os.listdir()\r", b"['boot.py']")


def test_a_masked_ctrl_c_is_an_ordinary_byte(plug_in):
    with prompt(plug_in(files={})) as terminal:
        line = b"import micropython, sys; micropython.kbd_intr(-1); 8 * 8; sys.stdin.read(1)\r"
        type_and_expect(terminal, line, b"64")
        type_and_expect(terminal, b"\x03", b"'\\x03'")


def test_stdin_reads_enter_as_a_line_feed_and_can_be_polled(plug_in):
    main = b"""
import asyncio, sys
async def read():
    print('ready')
    print([await asyncio.StreamReader(sys.stdin).read(1), sys.stdin.readline()])
    print([sys.stdin.buffer.read(1)])
asyncio.run(read())
"""
    with prompt(plug_in(files={"reader.py": main})) as terminal:
        type_and_expect(terminal, b"import reader\r", b"ready")
        type_and_expect(terminal, b"\rab\r\r", b"['\\n', 'ab\\n']\r\n[b'\\r']")


def test_field_failure_a_thread_is_refused_with_the_reason(plug_in):
    main = b"""
import _thread, time
def work():
    while True:
        time.sleep_ms(1)
with _thread.allocate_lock():
    _thread.start_new_thread(work, ())
"""
    board = plug_in(files={"main.py": main})
    with prompt(board) as terminal:
        type_and_expect(terminal, b"\x04", b"the virtual board has no threads")
    assert on_board(board, "answer = 6 * 7") == 42


def test_callbacks_never_nest(plug_in):
    code = """
import micropython, time
answer = []
def slow(name):
    answer.append(name)
    if name == 'first':
        micropython.schedule(slow, 'second')
    time.sleep_ms(20)
    answer.append(name)
micropython.schedule(slow, 'first')
time.sleep_ms(60)
"""
    assert on_board(plug_in(files={}), code) == ["first", "first", "second", "second"]


def test_the_mocks_errors_arrive_as_a_ports(plug_in):
    code = """
import machine
answer = []
bus = machine.I2C(0, sda=machine.Pin(4), scl=machine.Pin(5))
for attempt in lambda: machine.Pin(99), lambda: bus.writeto(9, b'x'):
    try:
        attempt()
    except ValueError:
        answer.append('ValueError')
    except OSError as error:
        answer.append(error.errno)
"""
    assert on_board(plug_in("pico-pm6602", files={}), code) == ["ValueError", 5]


def test_the_mocks_classes_are_classes(plug_in):
    code = """
from machine import Pin, Timer
pin = Pin(20, Pin.OUT, value=1)
answer = isinstance(pin, Pin), isinstance(pin, Timer), pin.OUT == Pin.OUT, pin()
"""
    assert on_board(plug_in(files={}), code) == [True, False, True, 1]


def test_a_stalled_pc_puts_no_time_between_two_hardware_calls(plug_in):
    code = """
import os, time
answer = []
for _ in range(3):
    before = time.ticks_us()
    for _ in range(1):  # The jump is the bench's chance to catch up.
        os.system('sleep 0.05')
    answer.append(time.ticks_diff(time.ticks_us(), before))
"""
    assert sorted(on_board(plug_in(files={}), code))[1] < 100  # A loaded PC may add a stall.


def test_waiting_for_a_slow_bench_puts_no_time_between_two_hardware_calls(plug_in, monkeypatch):
    board = plug_in(files={})
    slow = property(lambda _: time.sleep(0.02))
    monkeypatch.setattr(type(board.bench), "slow", slow, raising=False)
    code = """
import time
before = time.ticks_us()
for _ in range(8):
    bench.slow
answer = time.ticks_diff(time.ticks_us(), before)
"""
    assert on_board(board, code) < 100


def test_time_passes_for_a_loop_that_only_watches_the_bench(plug_in):
    code = """
start_ns = bench.clock.now_ns
while bench.clock.now_ns < start_ns + 20e6:
    pass
answer = bench.clock.now_ns - start_ns
"""
    assert on_board(plug_in(files={}), code) >= 20e6


def test_a_sleep_takes_real_time(plug_in):
    board = plug_in(files={})
    started_s = time.monotonic()
    on_board(board, "import time\ntime.sleep_ms(400)")
    assert time.monotonic() - started_s > 0.4


def test_the_benchs_power_cycle_restarts_the_vm(plug_in):
    board = plug_in(files=LOG_STARTS)
    with prompt(board) as terminal:
        type_and_expect(terminal, b"bench.power_cycle()\r", b">>> ")
    assert board.files()["log"] == b"bmbm"


def test_an_unfed_watchdog_resets_the_board(plug_in):
    board = plug_in(files=LOG_STARTS)
    on_board(board, "import machine\nmachine.WDT(timeout=300)")
    wait_until(lambda: board.files()["log"].count(b"b") == 2)


def test_a_program_that_prints_to_nobody_keeps_running(plug_in):
    main = b"for _ in range(100): print('x' * 999)\nopen('done', 'w').close()"
    board = plug_in(files={"main.py": main})
    wait_until(lambda: "done" in board.files())


def test_every_start_uses_the_environment_in_which_the_board_was_made(plug_in, monkeypatch):
    monkeypatch.setenv("BENCH_MARK", "at first")
    board = plug_in(files={})
    monkeypatch.setenv("BENCH_MARK", "later")
    with contextlib.closing(Link(board.port)) as link:
        link.soft_reset()
        assert link.run("import os\nanswer = os.getenv('BENCH_MARK')") == "at first"


def test_without_the_vm_the_reason_is_given(monkeypatch):
    monkeypatch.setattr("blsim.vm._board.find_spec", lambda _: None)
    with pytest.raises(RuntimeError, match="wheels for Linux x86-64 and macOS arm64"):
        VirtualBoard("pico-pm6600")


def running(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", pid], capture_output=True, text=True)
    return state.stdout.strip()[:1] not in ("", "Z")


@needs_vm
@pytest.mark.parametrize("ending", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_ending_the_command_leaves_no_process(ending, tmp_path):
    command = [sys.executable, "-m", "blctl", "sim", "pico-pm6600", "--serve"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            port = server.stdout.readline().split()[-1]
            with Client(port) as client:
                client._link.run(
                    "import os\nos.system(line)", line=f"echo $PPID > '{tmp_path}/pid'"
                )
            with serial.Serial(port, timeout=PATIENCE_S) as terminal:
                type_and_expect(terminal, b"\x05print(8 * 8)\rwhile True: pass\x04", b"64")
            vm = (tmp_path / "pid").read_text().strip()
            assert running(vm)
        finally:
            server.send_signal(signal.Signals[ending])
    assert server.returncode == (-signal.SIGKILL if ending == "SIGKILL" else os.EX_OK)
    wait_until(lambda: not running(vm))

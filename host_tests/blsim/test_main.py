"""A user's own program runs on the bench as it does on a board."""

import subprocess
import sys
import textwrap
import traceback
from pathlib import Path
from types import SimpleNamespace

import pytest

from blsim import Bench, I2CDevice

COUNTING = {
    "while True": """
        import time
        turns = 0
        while True:
            turns += 1
            bl.brightness(10 * turns)
            time.sleep_ms(100)
        """,
    "asyncio": """
        import asyncio
        turns = 0
        async def main():
            global turns
            while True:
                turns += 1
                bl.brightness(10 * turns)
                await asyncio.sleep_ms(100)
        asyncio.run(main())
        """,
}
either_form = pytest.mark.parametrize("source", COUNTING.values(), ids=COUNTING)


@pytest.fixture
def write(tmp_path):
    def write_file(name, source):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(textwrap.dedent(source).lstrip("\n"))
        return tmp_path / name

    return write_file


@pytest.fixture
def start(make_bench, write):
    return lambda source, board="pico-pm6600": make_bench(board, main=write("app.py", source))


@pytest.fixture
def answer(start):
    def run(source, board="pico-pm6600"):
        bench = start(source, board)
        bench.run(1000)
        return bench.globals["answer"]

    return run


@either_form
@pytest.mark.parametrize("board", ["pico-pm6600", "esp32-led7706"])
def test_it_goes_on_for_as_long_as_it_is_let(start, source, board):
    bench = start(source, board)
    began_ns = bench.clock.now_ns
    for turns in (3, 6):
        bench.run(275)
        assert (bench.globals["turns"], bench.bl.brightness()) == (turns, 10 * turns)
    assert bench.light() > 0
    assert bench.clock.now_ns - began_ns == pytest.approx(550e6, abs=1e6)


@either_form
def test_two_benches_take_turns_and_give_the_same_pins(start, source):
    benches = start(source), start(source)
    for _ in range(7):
        benches[0].run(70)
        benches[1].run(30)
        benches[1].run(40)
    assert len(benches[0].wires["dim"].history) > 5
    assert benches[0].wires["dim"].history == benches[1].wires["dim"].history


def test_chance_is_the_same_every_time(answer):
    source = "import os, random\nrandom.seed()\nanswer = random.random(), random.random(), os.urandom(4)"
    first = answer(source)
    assert first == answer(source)
    assert first[0] != first[1]


@either_form
@pytest.mark.parametrize("reset", ["soft_reset", "hard_reset", "power_cycle"])
def test_it_starts_again_after_a_reset(start, source, reset):
    bench = start(source)
    bench.run(450)
    getattr(bench, reset)()
    bench.run(150)
    assert bench.globals["turns"] == 2


@pytest.mark.parametrize(
    ("line", "cause"), [("machine.reset()", 2), ("machine.WDT(timeout=50)", 3), ("sys.exit()", 5)]
)
def test_it_can_reset_the_board(answer, line, cause):
    source = f"""
        import machine, sys, time
        answer = machine.reset_cause()
        if answer == machine.PWRON_RESET:
            {line}
            time.sleep(5)
        """
    assert answer(source, "esp32-led7706") == cause


def test_no_clause_of_it_runs_after_a_reset(start, capsys):
    bench = start("""
        import machine, time
        machine.WDT(timeout=100)
        while True:
            try:
                time.sleep(1)
            except:
                print("except")
            finally:
                print("finally")
        """)
    bench.run(250)
    bench.block(200)
    bench.power_cycle()
    assert (bench.boots, capsys.readouterr().out) == (5, "")


@pytest.mark.parametrize("sleep", ["machine.lightsleep(60_000)", "button.value()"])
@pytest.mark.parametrize("board", ["pico-pm6600", "esp32-led7706"])
def test_run_returns_on_time_from_any_wait(start, sleep, board):
    bench = start(f"import machine\nbutton = machine.Pin(4)\nwhile True: {sleep}", board)
    began_ns = bench.clock.now_ns
    bench.run(20)
    assert bench.clock.now_ns - began_ns == pytest.approx(20e6, abs=1e5)


def test_background_work_goes_on_after_it_has_ended(start):
    bench = start("bl.brightness(100, ms=500)")
    bench.run(600)
    assert bench.light() == pytest.approx(100)


def test_modules_beside_it_are_imported_afresh(start, write):
    write("tally.py", "seen = []")
    for bench in [start("import tally\ntally.seen.append(1)") for _ in range(2)]:
        for _ in range(2):
            bench.run(1)
            assert bench.import_module("tally").seen == [1]
            bench.soft_reset()
    assert "tally" not in sys.modules


def test_packages_lib_and_the_path_work_as_on_a_board(answer, write):
    write("parts/__init__.py", "from .a import one")
    write("parts/a.py", "from . import b\none = b.two - 1")
    write("parts/b.py", "two = const(2)")
    write("lib/bare/c.py", "def three(x: Unknown) -> Unknown: return 3")
    write("extra/d.py", "four = 4")
    source = """
        import parts, bare.c, sys
        sys.path.append("/extra")
        from d import *
        answer = parts.one, bare.c.three(0), four, __name__
        """
    assert answer(source) == (1, 3, 4, "__main__")


def test_its_files_are_on_the_flash_and_the_pcs_stay_as_they_are(answer, write, tmp_path):
    config = write("config.json", '{"level": 30}')
    write("boot.py", "raise SystemExit")
    source = """
        import json, os
        with open("/config.json") as file:
            answer = [json.load(file)]
        os.remove("config.json")
        os.mkdir("logs")
        for line in "ab":
            with open("logs/day", "a") as file:
                file.write(line)
        answer += open("logs/day").read(), os.stat("logs/day")[6], os.stat("logs")[0]
        answer += "config.json" in os.listdir(), list(os.ilistdir("logs"))
        """
    assert answer(source) == [{"level": 30}, "ab", 2, 0x4000, False, [("day", 0x8000, 0, 2)]]
    assert (config.exists(), (tmp_path / "logs").exists()) == (True, False)


@pytest.mark.parametrize(
    ("call", "number"),
    [
        ("os.stat('none')", 2),
        ("open('none/file', 'w')", 2),
        ("os.listdir('none')", 2),
        ("os.mkdir('lib')", 17),
        ("open('boot.py', 'x')", 17),
        ("open('lib')", 21),
    ],
)
def test_file_errors_have_their_numbers(answer, call, number):
    assert answer(f"import os\ntry: {call}\nexcept OSError as e: answer = e.errno") == number


@pytest.mark.parametrize(("reset", "kept"), [("soft_reset", b"ab"), ("power_cycle", b"a")])
def test_an_open_file_is_closed_by_a_soft_reset_alone(start, reset, kept):
    bench = start("log = open('log', 'w')\nlog.write('a')\nlog.flush()\nlog.write('b')")
    bench.run(100)
    getattr(bench, reset)()
    assert bench.mcu.flash.files["log"] == kept


@pytest.mark.parametrize(
    "source",
    [
        "time.sleep_ms(50)\nhelper.fail()",
        "timer = machine.Timer(period=50, callback=helper.fail)\nwhile True: time.sleep(9)",
        "timer = machine.Timer(period=50, callback=helper.fail)",
        "asyncio.run(helper.fail_soon())",
        "asyncio.create_task(helper.fail_soon())\nasyncio.get_event_loop().run_forever()",
    ],
    ids=["main", "callback", "callback at the prompt", "main task", "other task"],
)
def test_an_exception_comes_out_of_run_with_its_file_and_line(start, write, source):
    helper = """
        import asyncio
        def fail(timer=None):
            1 / 0
        async def fail_soon():
            await asyncio.sleep_ms(50)
            fail()
        """
    path = write("helper.py", helper)
    bench = start("import asyncio, helper, machine, time\n" + source)
    began_ns = bench.clock.now_ns
    with pytest.raises(ZeroDivisionError) as caught:
        bench.run(1000)
    last = traceback.extract_tb(caught.tb)[-1]
    assert (last.filename, last.lineno, last.line) == (str(path), 3, "1 / 0")
    assert bench.clock.now_ns - began_ns == pytest.approx(50e6, abs=2e6)


def test_so_does_one_that_the_firmware_would_only_note(start):
    bench = start("bl.on_change(lambda _: 1 / 0)\nbl.brightness(40)")
    with pytest.raises(ZeroDivisionError) as caught:
        bench.run(500)
    assert traceback.extract_tb(caught.tb)[-1].filename.endswith("app.py")
    bench.run(500)  # It is raised once.


def test_i2c_as_sensor_drivers_use_it(start):
    bench = start("""
        from machine import I2C
        i2c = I2C(0, sda=4, scl=5)
        i2c.writevto(0x50, [b"\\x01", b"a"])
        i2c.writeto_mem(0x50, 0x0262, b"c", addrsize=16)
        answer = [i2c.readfrom_mem(0x50, 1, 3)]
        try:
            i2c.readfrom(0x51, 1)
        except OSError as error:
            answer.append(error.errno)
        """)
    bench.bus(4, 5).devices[0x50] = I2CDevice(0x50)
    bench.run(10)
    assert bench.globals["answer"] == [b"abc", 5]


def test_a_missing_or_broken_file_is_named(start, tmp_path):
    with pytest.raises(FileNotFoundError, match=r"none\.py"):
        Bench("pico-pm6600", main=tmp_path / "none.py")
    with pytest.raises(SyntaxError, match=r"app\.py, line 2"):
        start("pass\nif").run(1)


@pytest.mark.parametrize(
    ("source", "advice"),
    [
        ("import time\nwhile True: pass", "never let time pass"),
        ("while True:\n try:\n  while 1: pass\n except: __import__('time').sleep(1)", "never let"),
        (
            "import machine, time\ndef f(_):\n while 1: time.sleep_ms(1)\n"
            "timer = machine.Timer(period=1, callback=f)",
            "in one callback",
        ),
    ],
    ids=["plain", "caught", "in a callback"],
)
def test_an_endless_loop_is_an_error_and_not_a_hang(start, monkeypatch, source, advice):
    monkeypatch.setattr("blsim.mock.compiler.MOST_TURNS", 1000)
    with pytest.raises(RuntimeError, match=rf"app\.py, line [23]: a loop .* {advice}"):
        start(source).run(60_000)


def test_a_long_loop_that_ends_is_no_error(answer):
    assert answer("answer = 0\nfor _ in range(480 * 320): answer += 1") == 153_600


@pytest.mark.parametrize("options", [[], ["--branch"], ["--concurrency=greenlet"]], ids=str)
def test_coverage_sees_its_lines_and_only_those(write, tmp_path, options):
    write("slow.py", "import time\n\n\ndef nap():\n    time.sleep_ms(100)\n    return 1")
    source = """
        import slow
        turns = 0
        while True:
            turns += slow.nap()
            if turns == 2:
                bl.on()
            if turns == 99:
                bl.off()
        """
    write("main.py", source)
    check = """
        import blsim
        bench = blsim.Bench("pico-pm6600", main="main.py")
        for _ in range(5):
            bench.run(70)
        done = True
        """
    write("check.py", check)
    coverage = pytest.importorskip("coverage")
    command = [sys.executable, "-m", "coverage", "run", *options, "check.py"]
    subprocess.run(command, cwd=tmp_path, check=True)
    data = coverage.CoverageData(tmp_path / ".coverage")
    data.read()
    assert [name for name in data.measured_files() if not Path(name).exists()] == []
    lines = [
        sorted(data.lines(str(tmp_path / f"{name}.py"))) for name in ("main", "slow", "check")
    ]
    assert lines == [[1, 2, 3, 4, 5, 6, 7], [1, 4, 5, 6], [1, 2, 3, 4, 5]]


def test_the_names_that_ordinary_programs_use(answer):
    source = """
        import gc, machine, uasyncio, ujson, uos, ustruct, usys, utime, time
        from machine import ADC, RTC, Pin
        gc.collect()
        led = Pin("LED", Pin.OUT)
        led.toggle()
        answer = [led(), ADC(26).read_u16(), RTC().datetime()[0], machine.reset_cause()]
        answer += utime is time, ujson.dumps(1), uos.uname().sysname, usys.platform
        """
    assert answer(source) == [1, 0, 2021, 1, True, "1", "rp2", "rp2"]


@pytest.mark.parametrize(
    ("source", "error", "name"),
    [
        ("import neopixel", ImportError, "neopixel"),
        ("import datetime", ImportError, "datetime"),  # The PC has it, and a board does not.
        ("from machine import Pin, SPI", ImportError, "machine.SPI"),
        ("import machine\nmachine.UART(0)", AttributeError, "machine.UART"),
        ("import machine\nmachine.Pin.board", AttributeError, "machine.Pin"),
        ("import machine\nmachine.RTC().memory()", AttributeError, "machine.RTC"),
    ],
)
def test_anything_else_says_how_to_fake_it(start, source, error, name):
    with pytest.raises(error, match=rf'is not simulated.* bench\.fake\("{name}", '):
        start(source).run(1)


def test_fakes_stand_in_and_outlive_a_reset(start, write):
    write("sensor.py", "def read(): raise OSError\nunit = 'lux'")
    bench = start("""
        import dht, re, sensor
        from machine import SPI
        from umqtt.simple import MQTTClient
        answer = dht.kind, SPI, MQTTClient, sensor.read(), sensor.unit, re.sub, re.escape("6")
        """)
    bench.fake("dht", SimpleNamespace(kind=1))
    bench.fake("machine.SPI", 2)
    bench.fake("umqtt.simple.MQTTClient", 3)
    bench.fake("sensor.read", lambda: 4)
    bench.fake("ure.sub", 5)
    bench.run(1)
    bench.soft_reset()
    bench.run(1)
    assert bench.globals["answer"] == (1, 2, 3, 4, "lux", 5, "6")
    assert callable(sys.modules["re"].sub)
    with pytest.raises(ValueError, match=r"not 'my sensor'"):
        bench.fake("my sensor", 1)


def test_each_bench_has_its_own_copy_of_what_it_registered(make_bench, write, monkeypatch):
    write("lamp_app.py", "import lamp_pins\ndef on(): lamp_pins.lamp.on()")
    pins = write("lamp_pins.py", "from machine import Pin\nlamp = Pin(4, Pin.OUT)")
    monkeypatch.syspath_prepend(pins.parent)
    for bench in make_bench("pico-pm6600"), make_bench("pico-pm6600"):
        with bench.register_as_machine():
            import lamp_app
        lamp_app.on()
        assert bench.wire(4).level == 1
        with bench.register_as_machine():
            assert __import__("lamp_app") is lamp_app


def test_registered_code_finds_the_firmware_that_runs(make_bench):
    for bench in make_bench("pico-pm6600"), make_bench("pico-pm6600"):
        with bench.register_as_machine():
            from backlight.light import Backlight
        assert isinstance(bench.bl, Backlight)
    assert "backlight" not in sys.modules


def test_the_time_of_day_is_virtual_in_a_task_after_that_block(make_bench):
    bench = make_bench("pico-pm6600")
    with bench.register_as_machine():
        import time

        from machine import Timer
    seen = []
    timer = Timer(period=61_000, callback=lambda _: seen.append(time.localtime()[:6]))
    bench.run(62_000)
    timer.deinit()
    assert seen == [(2021, 1, 1, 0, 1, 1)]

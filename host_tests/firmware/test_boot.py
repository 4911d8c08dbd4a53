"""boot.py, board.json, resets, the watchdog, and what the firmware may import."""

import ast
import json

import pytest

import blboard
from rigs import NEW, PORTS, SETUPS, assert_pins_agree, board, each_mcu, order, settled_light


@pytest.mark.parametrize("name", blboard.shipped())
def test_every_shipped_board_boots_and_lights(make_bench, name, capsys):
    bench = make_bench(name)
    assert {name for name in bench.globals if name[:2] != "__"} == {"bl", "backlights"}
    assert bench.bl is bench.backlights[bench.board.backlights[0].name]
    for light_name, light in bench.backlights.items():
        light.duty(25)
        light.wait()
        assert settled_light(bench, light_name) == pytest.approx(25, abs=0.05)
    assert capsys.readouterr() == ("", "")


def edited(**changes):
    return json.dumps(blboard.board_json(board()) | changes).encode()


@pytest.mark.parametrize(
    ("path", "content", "words"),
    [
        ("board.json", None, "missing or damaged"),
        ("board.json", b'{"format": 1, "mc', "missing or damaged"),
        ("board.json", edited(format=2), "format 2, newer"),
        ("board.json", b'{"format": 2}', "format 2, newer"),
        ("board.json", edited(mcu="esp32"), "rp2040"),
        ("board.json", edited(backlights=[]), "no backlight"),
        ("board.json", edited().replace(b"pm6600", b"x\\n1"), "no module named"),
        ("board.json", edited().replace(b"20000", b"7"), "not 7"),
        ("lib/backlight/light.py", None, "no module named"),
        ("lib/backlight/dimmer.py", b"def (", "SyntaxError"),
    ],
)
def test_a_broken_board_is_left_safe_with_one_line_of_advice(
    make_bench, capsys, path, content, words
):
    bench = make_bench(board())
    bench.bl.on()
    bench.mcu.flash.files[path] = content
    if content is None:
        del bench.mcu.flash.files[path]
    since_ns = bench.clock.now_ns
    bench.soft_reset()
    (line,) = capsys.readouterr().out.splitlines()
    assert line.startswith("backlight: ")
    assert words in line
    assert "blctl flash" in line
    assert order(bench, since_ns) == ["-en", "-vin", "-dim"]
    assert ("bl" not in bench.globals, bench.mcu.interrupt_char) == (True, 3)


def test_a_broken_second_backlight_leaves_no_timer_running(make_bench):
    bench = make_bench("pico-dual", boot=False)
    config = blboard.board_json(bench.board)
    config["backlights"][1]["light"]["on_fault"] = "panic"
    bench.mcu.flash.files["board.json"] = json.dumps(config).encode()
    bench.boot()
    assert not bench.clock.step(bench.clock.now_ns + 1e9)
    assert bench.mcu.flash.writes == 0


def assert_restarts_at(bench, level):
    bench.run(30)
    since_ns = bench.clock.now_ns
    bench.power_cycle()
    light = settled_light(bench)
    assert bench.bl.brightness() == level
    assert bench.chip.peak_light(since_ns) == pytest.approx(light, rel=0.001)


@each_mcu(PORTS)
@pytest.mark.parametrize("setup", SETUPS)
@pytest.mark.parametrize(
    ("keys", "saved", "level"),
    [
        ({}, None, 50),
        ({"default_brightness": 20}, None, 20),
        ({"max_brightness": 30}, None, 30),
        ({}, 12, 12),
    ],
)
def test_the_first_light_is_the_one_that_stays(
    make_bench, setup, mcu, version, keys, saved, level
):
    bench = make_bench(board(setup, mcu, boot="on", **keys), version=version)
    if saved:
        bench.bl.brightness(saved)
        bench.bl.save()
    assert_restarts_at(bench, level)


def test_the_first_light_heeds_a_stored_frequency(make_bench):
    bench = make_bench(board(boot="on"))
    bench.bl.freq(200)  # Its floor is a hundredth of the board file's.
    bench.bl.brightness(1)
    bench.bl.save()
    assert_restarts_at(bench, 1)


def test_a_library_that_breaks_after_the_light_is_on_ends_dark(make_bench, capsys):
    bench = make_bench(board(boot="on"), boot=False)
    del bench.mcu.flash.files["lib/backlight/autosave.py"]
    bench.boot()
    assert "no module named" in capsys.readouterr().out
    assert order(bench, 0)[-3:] == ["-en", "-vin", "-dim"]


def test_a_frozen_dim_is_reported_apart_and_ended_by_boot_py(make_bench):
    bench = make_bench(board(pins={"dim": 2}, boot="off"))
    bench.bl.brightness(1)
    bench.run(1)
    while bench.wires["dim"].level:  # So that it freezes low.
        bench.run(0.001)
    bench.soft_reset()
    assert {found.rule for found in bench.reset_window} == {"dim_idle"}
    assert_pins_agree(bench)


@each_mcu(PORTS)
@pytest.mark.parametrize("setup", SETUPS)
@pytest.mark.parametrize("kind", ["soft_reset", "hard_reset"])
@pytest.mark.sweep
def test_a_reset_at_any_moment_of_a_sequence(make_bench, setup, mcu, version, kind):
    bench = make_bench(board(setup, mcu, boot="on"), version=version)
    for after_ms in range(1, 36, 3):
        bench.bl.off(ms=1)
        bench.run(min(after_ms, 12))
        if after_ms > 12:
            bench.bl.on(ms=1)
            bench.run(after_ms - 12)
        getattr(bench, kind)()
        bench.run(3)
        assert bench.bl.brightness() == 50
        assert_pins_agree(bench)


def test_two_backlights_are_independent(make_bench):
    bench = make_bench("pico-dual")
    (first_name, first), (second_name, second) = bench.backlights.items()
    first.duty(25)
    second.duty(50, ms=300)
    bench.chips[first_name].over_voltage()
    first.freq(500)
    bench.run(1300)
    assert bench.light(first_name) == pytest.approx(25, abs=0.01)
    assert bench.light(second_name) == pytest.approx(50, abs=0.01)
    assert (len(first.faults()), second.faults()) == (1, [])


def test_the_esp32s_other_timers_survive_many_sequences(make_bench):
    bench = make_bench(board("pm6600", "esp32", vin_settle=0), version=NEW)
    ticks = []
    bench.import_module("machine").Timer(0, period=100, callback=ticks.append)
    for _ in range(140):
        bench.bl.toggle()
    ticks.clear()
    bench.run(1000)
    assert len(ticks) == 10


@each_mcu(PORTS)
def test_the_watchdog_bites_only_a_hung_controller(make_bench, mcu, version):
    bench = make_bench(board("pm6600", mcu, watchdog="1 s"), version=version)
    bench.bl.brightness(80, ms=3000)
    bench.bl.wait()
    bench.run(4000)
    bench.soft_reset()
    bench.bl.deinit()
    bench.run(3000)
    assert bench.boots == 2

    bench.mcu.schedule(lambda _: bench.mcu.idle(5e9), None)  # A callback that does not return.
    bench.run(1100)
    assert (bench.boots, bench.bl.brightness()) == (3, 80)


def test_field_failure_there_is_no_watchdog_unless_asked_for(make_bench):
    bench = make_bench(board())
    bench.mcu.block(60e9)
    assert bench.boots == 1


def test_a_board_loads_only_what_it_needs(make_bench):
    loaded = set(make_bench("pico-pm6600").import_module("sys").modules)
    assert {"backlight.chips.pm6600", "backlight.ports.rp2"} <= loaded
    assert "backlight.report" in loaded, "a callback's first `status` would read the flash"
    unwanted = (
        "controls",
        "inputs",
        "smbus",
        "pulses",
        "esp32",
        "led7706",
        "pam2846",
        "pm6602",
        "selftest",
    )
    assert [name for name in loaded if name.endswith(unwanted)] == []
    assert not loaded & {"machine", "time"}, "a user's own time.py would be hidden"


@pytest.mark.parametrize("mcu", ["rp2040", "esp32"])
def test_importing_touches_no_hardware(make_bench, mcu):
    bench = make_bench(board("pm6600", mcu), boot=False)
    for path in list(bench.mcu.flash.files):
        if path.startswith("lib/"):
            bench.import_module(path[4:-3].removesuffix("/__init__").replace("/", "."))
    assert (bench.mcu.pads, bench.mcu.peripherals) == ({}, {})


def imports(path):
    """The modules that a firmware file imports when it runs."""
    found = set()
    pending = [ast.parse(path.read_text())]
    while pending:
        node = pending.pop()
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            found.add(node.module)
        elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
            pending += ast.iter_child_nodes(node)
    return found


def test_the_firmware_imports_only_built_ins_and_only_downward():
    built_in = {"asyncio", "collections", "esp32", "json", "machine", "micropython", "os", "rp2"}
    built_in |= {"array", "binascii", "errno", "network", "select", "socket", "struct", "sys"}
    built_in |= {"math", "time", "vfs"}
    layers = [
        {"boot"},
        {"board"},
        {"controls", "autosave", "settings", "watchdog"},
        {"takeover"},
        {"light"},
        {"history", "engine"},
        {"choice", "help", "report", "selftest"},
        {"faults", "scale"},
        {"chips"},
        {"dimmer", "sequencer", "smbus", "background"},
        {"pins"},
        {"ports"},
        {"__init__"},
    ]
    depth = {name: index for index, layer in enumerate(layers) for name in layer}
    for path in blboard.FIRMWARE_DIR.rglob("*.py"):
        own = path.relative_to(blboard.FIRMWARE_DIR).with_suffix("").parts[:2][-1]
        for module in imports(path):
            top, layer = [*module.split("."), "__init__"][:2]
            if top == "backlight":
                assert depth[layer] > depth[own] or layer == own, (path.name, module)
            else:
                assert module in built_in, (path.name, module)
                assert own == "ports" or module not in ("rp2", "esp32", "vfs"), path.name

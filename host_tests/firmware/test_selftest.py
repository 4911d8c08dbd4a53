import json
import sys
from importlib import metadata
from itertools import combinations

import pytest

import blboard

OLD, NEW = (1, 24, 1), (1, 28, 0)
ST_PINS = {"dim": 8, "en": 10, "vin": 11, "fault": 12, "mode": 9}
OUTPUTS = ("dim", "vin", "en", "mode")


def board(chip="pm6600", pins=ST_PINS, watchdog=None, **keys):
    top = {"watchdog": watchdog} if watchdog else {}
    light = {"chip": chip, "pins": pins, **keys}
    return blboard.from_dict({"mcu": "rp2040", **top, "backlight": {"main": light}})


def without(*roles):
    return {role: gpio for role, gpio in ST_PINS.items() if role not in roles}


def results(report):
    return {item["name"]: item["result"] for item in report["items"]}


def detail(report, name):
    return next(item["detail"] for item in report["items"] if item["name"] == name)


def remedies(report):
    return {item["name"]: item["remedy"] for item in report["items"] if item["remedy"]}


def status(light):
    return light.status() | {"uptime_ms": None}


def failures(report):
    failed = {item["name"]: item["detail"] for item in report["items"] if item["result"] == "fail"}
    assert report["passed"] == (not failed)
    assert list(remedies(report)) == [n for n, r in results(report).items() if r == "cannot_tell"]
    return failed


@pytest.fixture
def miswired(make_bench):
    """Benches whose wiring may itself break the chip's rules."""
    benches = []

    def make(*args, **kwargs):
        benches.append(make_bench(*args, **kwargs))
        return benches[-1]

    yield make
    for bench in benches:
        bench.chip.violations.clear()


@pytest.mark.parametrize("version", [OLD, NEW])
@pytest.mark.parametrize("name", blboard.shipped())
def test_every_shipped_board_passes_and_gets_its_light_back(make_bench, name, version):
    bench = make_bench(name, version=version)
    for light_name, bl in bench.backlights.items():
        for level in (0, 40):
            bl.brightness(level)
            bench.run(5)
            before = status(bl), bench.light(light_name)
            report = bl.selftest()
            bench.run(5)
            assert failures(json.loads(json.dumps(report))) == {}
            assert results(report)["vin_pin" if "vin" in bench.wires else "en_pin"] == "pass"
            assert (status(bl), bench.light(light_name), bl.faults()) == (*before, [])


@pytest.mark.parametrize(
    ("name", "version", "passes", "cannot_tell"),
    [
        ("pico-pm6600", NEW, "dim_pin vin_pin en_pin fault_pin start", "rows"),
        ("esp32-led7706", NEW, "dim_pin vin_pin en_pin fault_pin start rows", ""),
        ("esp32-led7706", OLD, "vin_pin en_pin fault_pin start rows", "dim_pin"),
        ("pico-pm6602", OLD, "dim_pin vin_pin bus identity start rows", ""),
        ("esp32-pam2846", NEW, "dim_pin vin_pin en_pin", "start rows"),
    ],
)
def test_it_passes_only_what_the_board_can_see(make_bench, name, version, passes, cannot_tell):
    expected = dict.fromkeys(passes.split(), "pass")
    expected |= dict.fromkeys(cannot_tell.split(), "cannot_tell")
    assert results(make_bench(name, version=version).bl.selftest()) == expected


def test_field_failure_a_chip_without_its_supply_is_not_said_to_conduct(make_bench):
    bench = make_bench("esp32-led7706")
    bench.chip.lose_power(60_000)
    report = bench.bl.selftest()
    assert bench.chip.peak_light() == 0
    assert detail(report, "start").startswith("FAULT stayed high")
    assert "conduct" not in str(report)
    assert "without its supply" in detail(report, "rows")


def test_field_failure_five_open_rows_under_mode_high_name_the_wire_that_finds_them(make_bench):
    reports = []
    for pins in without("mode"), ST_PINS:
        bench = make_bench(board("led7706", pins, mode="high"))
        for row in range(1, 6):
            bench.chip.open_row(row)
        reports.append(bench.bl.selftest())
    assert "`mode` pin" in remedies(reports[0])["rows"]
    assert [results(report)["rows"] for report in reports] == ["cannot_tell", "fail"]


@pytest.mark.parametrize(
    ("keys", "item", "words"),
    [
        ({"rows": 4}, "rows", "forbids MODE low"),
        ({"pins": without("fault")}, "start", "`fault` pin"),
        ({"chip": "pm6602", "pins": {"dim": 8, "en": 10}, "dimming": "pins"}, "rows", "`sda`"),
        ({"chip": "pam2846", "pins": {"en": 10}}, "start", "no wiring can"),
        ({"pins": {"dim": 8}, "max_brightness": 50}, "dim_pin", "`en` pin"),
    ],
)
def test_what_it_cannot_tell_has_a_remedy(make_bench, keys, item, words):
    assert words in remedies(make_bench(board(**keys)).bl.selftest())[item]


def test_the_report_names_the_unit(make_bench):
    bench = make_bench("esp32-led7706", version=OLD)
    assert bench.bl.selftest()["unit"] == {
        "id": bench.import_module("machine").unique_id().hex(),
        "board": bench.board.name,
        "firmware": metadata.version("backlight-controller"),
        "micropython": "1.24.1",
    }


@pytest.mark.parametrize("content", [None, b"", b"[1]", b"{}"])
def test_a_unit_without_a_usable_board_json_has_no_name(make_bench, content):
    bench = make_bench("pico-pm6600")
    del bench.mcu.flash.files["board.json"]
    if content is not None:
        bench.mcu.flash.files["board.json"] = content
    assert bench.bl.selftest()["unit"]["board"] is None


SPARSE = [
    *(
        {"pins": without(*roles)}
        for n in range(4)
        for roles in combinations(("en", "vin", "fault"), n)
    ),
    {"dim_active": "low", "vin_active": "low", "freq": 100},
    {"chip": "pam2846", "pins": {"en": 10}},
    {"chip": "pam2846", "pins": {"dim": 8}, "dim_active": "low"},
    {"chip": "pam2846", "pins": {"dim": 8, "vin": 11}, "dim_active": "high"},
    {"chip": "pam2846", "pins": {"dim": 8, "en": 10}, "dim_active": "low"},
    {"chip": "pm6602", "pins": {"sda": 4, "scl": 5}},
    {"chip": "pm6602", "pins": {"sda": 4, "scl": 5, "dim": 8}, "dimming": "pwmi"},
    {"chip": "pm6602", "pins": {"sda": 2, "scl": 5, "dim": 8, "vin": 11}, "dimming": "dpst"},
    {"chip": "pm6602", "pins": {"dim": 8, "en": 10}, "dimming": "pins"},
]


@pytest.mark.parametrize("keys", SPARSE, ids=str)
def test_any_wiring_passes_within_its_ceiling_and_feeds_the_watchdog(make_bench, keys):
    bench = make_bench(board(max_brightness=50, watchdog=1, **keys))
    bench.bl.brightness(50)
    bench.run(30)
    ceiling, start_ns = bench.light(), bench.clock.now_ns
    bench.bl.off()
    assert failures(bench.bl.selftest()) == {}
    assert bench.chip.peak_light(start_ns) == pytest.approx(ceiling)
    assert (bench.light(), bench.boots) == (0, 1)


@pytest.mark.parametrize("limit", [0.001, 30])
@pytest.mark.parametrize("name", ["pico-pm6600", "pico-pm6602", "pico-pam2846", "pico-panel"])
def test_it_stays_under_a_limit_and_does_not_vouch_for_more(make_bench, name, limit):
    bench = make_bench(name)
    bench.bl.limit("night", limit)
    bench.bl.on()
    bench.bl.wait()
    bench.run(30)
    most, start_ns = bench.light(), bench.clock.now_ns
    report = bench.bl.selftest()
    assert (failures(report), results(report)["start"]) == ({}, "cannot_tell")
    assert bench.chip.peak_light(start_ns) == pytest.approx(most)
    assert ("lift the limit" in remedies(report).values()) == ("pm660" in name)


def test_dim_alone_under_a_ceiling_is_not_vouched_for(make_bench):
    for ceiling, result in (100, "pass"), (50, "cannot_tell"):
        bench = make_bench(board(pins={"dim": 8}, max_brightness=ceiling))
        assert results(bench.bl.selftest())["dim_pin"] == result


@pytest.mark.parametrize("active", ["high", "low"])
@pytest.mark.parametrize("level", [0, 1])
@pytest.mark.parametrize("role", OUTPUTS)
def test_a_stuck_output_is_named(miswired, role, level, active):
    bench = miswired(board(dim_active=active, vin_active=active))
    bench.wires[role].stick(level)
    report = bench.bl.selftest()
    assert list(failures(report)) == [f"{role}_pin"]
    assert f"{role.upper()} is stuck {('low', 'high')[level]}" in detail(report, f"{role}_pin")
    assert "bridge" not in detail(report, f"{role}_pin")
    assert results(report)["start"] == "cannot_tell"

    bench.wires[role].stick(None)  # Every pin that was released must be back.
    assert set(results(bench.bl.selftest()).values()) == {"pass"}


@pytest.mark.parametrize("role", ["dim", "vin", "en"])
@pytest.mark.parametrize("name", ["pico-pam2846", "esp32-pam2846", "esp32-led7706"])
def test_stuck_outputs_on_other_peripherals(miswired, name, role):
    bench = miswired(name)
    for level, word in enumerate(("low", "high")):
        bench.wires[role].stick(level)
        assert f"stuck {word}" in failures(bench.bl.selftest())[f"{role}_pin"]
    bench.wires[role].stick(None)
    bench.bl.duty(25)
    bench.run(5)
    assert bench.light() == pytest.approx(25, abs=0.1)


def test_an_rmt_that_turns_off_its_pads_input_is_not_taken_for_a_short(make_bench):
    bench = make_bench("esp32-pam2846")
    pad = bench.mcu.pad(bench.chip.config.pins["en"])
    pad.wire.listen(lambda: setattr(pad, "is_readable", pad.owner is None))
    assert results(bench.bl.selftest())["en_pin"] == "pass"


def test_a_dead_supply_switch_is_never_followed_by_en(make_bench):
    bench = make_bench("pico-pm6600")
    bench.wires["vin"].stick(0)
    assert list(failures(bench.bl.selftest())) == ["vin_pin"]
    assert bench.wires["en"].edges() == []


def test_the_search_for_a_bridge_does_not_light_a_chip_that_is_stuck_on(miswired):
    bench = miswired(board(pins={"dim": 8, "en": 10}, dim_active="low"))
    bench.wires["en"].stick(1)
    assert "or a bridge to DIM" in failures(bench.bl.selftest())["en_pin"]
    assert bench.chip.peak_light() == 0


@pytest.mark.parametrize("active", ["high", "low"])
@pytest.mark.parametrize(("one", "other"), list(combinations(OUTPUTS, 2)))
def test_a_bridge_is_named_at_both_ends(miswired, one, other, active):
    bench = miswired(board(dim_active=active, vin_active=active, mode=active))
    bench.wires[one].bridge(bench.wires[other])
    failed = failures(bench.bl.selftest())
    assert set(failed) == {f"{one}_pin", f"{other}_pin"}
    assert f"{one.upper()} is bridged to {other.upper()}" in failed[f"{one}_pin"]


@pytest.mark.parametrize(
    ("name", "version", "one", "other"),
    [
        ("pico-pam2846", NEW, "dim", "en"),
        ("pico-pam2846", NEW, "vin", "en"),
        ("esp32-led7706", OLD, "en", "dim"),
    ],
)
def test_a_line_that_cannot_give_way_stays_a_suspect(miswired, name, version, one, other):
    bench = miswired(name, version=version)
    bench.wires[one].bridge(bench.wires[other])
    assert f"a bridge to {other.upper()}" in failures(bench.bl.selftest())[f"{one}_pin"]


@pytest.mark.parametrize("pins", [ST_PINS, without("en"), without("en", "vin")], ids=str)
def test_fault_stuck_low_is_not_blamed_on_the_panel(make_bench, pins):
    bench = make_bench(board(pins=pins))
    bench.wires["fault"].stick(0)
    failed = failures(bench.bl.selftest())
    assert list(failed) == ["fault_pin"]
    assert "FAULT is stuck low" in failed["fault_pin"]


@pytest.mark.parametrize("role", OUTPUTS)
def test_fault_bridged_to_an_output(miswired, role):
    bench = miswired(board())
    bench.wires["fault"].bridge(bench.wires[role])
    assert f"FAULT is bridged to {role.upper()}" in failures(bench.bl.selftest())["fault_pin"]


def set_identity(bench):
    bench.chip.identity = 0xC8


def remove_chip(bench):
    pins = bench.chip.config.pins
    bench.bus(pins["sda"], pins["scl"]).devices.clear()


@pytest.mark.parametrize("name", ["pico-pm6602", "esp32-pm6602"])
@pytest.mark.parametrize(
    ("harm", "item", "words"),
    [
        (lambda bench: bench.wires["sda"].stick(0), "bus", "SDA is stuck low"),
        (lambda bench: bench.wires["scl"].stick(0), "bus", "SCL is stuck low"),
        (lambda bench: bench.wires["sda"].stick(1), "bus", "SDA is stuck high"),
        (lambda bench: bench.wires["scl"].stick(1), "bus", "SCL is stuck high"),
        (lambda bench: bench.wires["sda"].bridge(bench.wires["scl"]), "bus", "bridged to SCL"),
        (remove_chip, "bus", "0x2C: no answer"),
        (set_identity, "identity", "reads 0xC8"),
        (lambda bench: bench.chip.overheat(), "start", "Overheating"),
    ],
)
def test_a_pm6602_in_trouble(make_bench, name, harm, item, words):
    bench = make_bench(name)
    harm(bench)
    report = bench.bl.selftest()
    assert list(failures(report)) == [item]
    assert words in detail(report, item)
    assert (results(report)["rows"], bench.bl.faults()) == ("cannot_tell", [])
    for line in bench.wires["sda"], bench.wires["scl"]:
        line.stick(None)
        assert line.level == 1  # The MCU has let go of it.


def test_a_dead_bus_under_a_lit_chip_still_gives_a_report(make_bench):
    bench = make_bench(board("pm6602", {"sda": 4, "scl": 5}))
    bench.bl.on()
    remove_chip(bench)
    assert list(failures(bench.bl.selftest())) == ["bus"]


def test_a_pm6602_counts_its_rows(make_bench):
    bench = make_bench("pico-pm6602")
    bench.chip.open_row(1)
    assert "One row" in failures(bench.bl.selftest())["rows"]
    bench.chip.short_row(2)
    assert "Several rows" in failures(bench.bl.selftest())["rows"]


# PM6600 table 8 and LED7706 table 6.
@pytest.mark.parametrize("chip", ["pm6600", "led7706"])
@pytest.mark.parametrize(
    ("mode", "pins", "harm", "start", "rows", "words"),
    [
        ("low", ST_PINS, "open_row", "fail", "fail", "An open row"),
        ("low", ST_PINS, "short_row", "fail", "fail", "Shorted LEDs"),
        ("high", ST_PINS, "open_row", "pass", "fail", "An open row"),
        ("high", ST_PINS, "short_row", "fail", "fail", "Shorted LEDs"),
        ("high", ST_PINS, "overheat", "fail", "fail", "heat"),
        ("high", ST_PINS, "repair", "pass", "pass", "no open row"),
        ("low", without("mode"), "open_row", "fail", "fail", "cannot say which"),
        ("high", without("mode"), "open_row", "pass", "cannot_tell", "hides"),
    ],
)
def test_mode_tells_open_from_shorted(make_bench, chip, mode, pins, harm, start, rows, words):
    bench = make_bench(board(chip, pins, mode=mode))
    getattr(bench.chip, harm)()
    report = bench.bl.selftest()
    assert (results(report)["start"], results(report)["rows"]) == (start, rows)
    assert words in detail(report, "rows")
    assert bench.chip.mode_high == (mode == "high")


def test_a_mild_short_on_an_led7706_looks_open_and_the_detail_allows_for_it(make_bench):
    bench = make_bench(board("led7706", mode="low"))
    bench.chip.short_row(1, volts=4)
    assert "3.4 to 6 V" in failures(bench.bl.selftest())["rows"]


def test_a_fault_that_comes_late_and_only_at_full_light(make_bench):
    bench = make_bench("pico-pm6600")

    def trip_at_full_light():
        if bench.wires["dim"].signal.share(1) == 1 and bench.wires["en"].level:
            bench.clock.after(100e6, bench.chip.over_voltage)

    bench.wires["en"].listen(trip_at_full_light)
    assert "at the highest level" in failures(bench.bl.selftest())["start"]


@pytest.mark.parametrize("policy", ["retry", "off", "report"])
def test_a_fault_that_it_provokes_is_neither_logged_nor_announced(make_bench, policy):
    bench, heard = make_bench(board(on_fault=policy)), []
    bench.chip.open_row()  # With MODE high, only the self-test sees it.
    bench.bl.on_fault(heard.append)
    bench.bl.brightness(40)
    report = bench.bl.selftest()
    bench.run(100)
    assert bench.wires["fault"].edges()
    assert "An open row" in failures(report)["rows"]
    assert (heard, bench.bl.faults(), bench.bl.status()["state"]) == ([], [], "on")


def test_a_panel_with_fewer_than_six_rows_never_runs_with_mode_low(make_bench):
    bench = make_bench(board(rows=4))
    report = bench.bl.selftest()
    assert (report["passed"], results(report)["rows"]) == (True, "cannot_tell")
    assert bench.wires["fault"].edges() == []


@pytest.mark.parametrize("policy", ["retry", "off", "report"])
def test_a_standing_fault_stays_as_it_was(make_bench, policy):
    bench, heard = make_bench(board(on_fault=policy)), []
    bench.bl.brightness(40)
    bench.chip.short_row()
    for _ in range(6):  # Through the whole ladder of restarts.
        bench.run(400)
        bench.skip(10_000)
    before = status(bench.bl), bench.bl.faults(), bench.light()
    assert before[0]["state"] == "fault"
    bench.bl.on_fault(heard.append)
    assert not bench.bl.selftest()["passed"]
    bench.run(100)
    assert (status(bench.bl), bench.bl.faults(), bench.light(), heard) == (*before, [])


def test_it_stores_nothing_but_loses_no_wish(make_bench):
    bench = make_bench("pico-pm6600")
    files = dict(bench.mcu.flash.files)
    bench.bl.selftest()
    bench.run(4000)
    assert bench.mcu.flash.files == files

    bench.clock.after(300e6, lambda: bench.mcu.schedule(bench.bl.brightness, 30))
    bench.bl.selftest()
    bench.run(4000)
    bench.power_cycle()
    assert bench.bl.brightness() == pytest.approx(30, abs=0.01)


def test_a_released_backlight_refuses(make_bench):
    bench = make_bench("pico-pm6600")
    bench.bl.deinit()
    with pytest.raises(bench.import_module("backlight").BacklightError, match="deinit"):
        bench.bl.selftest()


def is_selftest(frame):
    return "selftest" in frame.f_globals.get("__name__", "")


def traced_selftest(bench, stop_at=None):
    """The lines that the self-test ran, in order. Ctrl-C lands on the one numbered `stop_at`."""
    lines = []

    def on_line(frame, event, _):
        if event == "line":
            if len(lines) == stop_at:
                raise KeyboardInterrupt
            lines.append((frame.f_code.co_filename, frame.f_lineno))
        return on_line

    previous = sys.gettrace()
    sys.settrace(lambda frame, *_: on_line if is_selftest(frame) else None)
    try:
        bench.bl.selftest()
    finally:
        sys.settrace(previous)
    return lines


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("chip", "pins", "keys", "stuck"),
    [
        ("pm6600", ST_PINS, {}, None),
        ("pm6600", ST_PINS, {}, "mode"),
        ("pm6602", {"sda": 4, "scl": 5, "dim": 8, "vin": 11}, {}, None),
        ("pam2846", {"dim": 8, "en": 10}, {"dim_active": "low"}, None),
    ],
)
def test_ctrl_c_at_any_line_leaves_light_and_pins_as_they_were(
    make_bench, chip, pins, keys, stuck
):
    bench = make_bench(board(chip, pins, vin_settle=0, max_brightness=60, **keys))
    if stuck:
        bench.wires[stuck].stick(0)
    bench.bl.brightness(60)

    def state():
        bench.run(70)  # An idle tick, then a power-up.
        pads = [
            (pad.is_output, pad.latch, pad.pull, type(pad.owner))
            for pad in bench.mcu.pads.values()
        ]
        return status(bench.bl), bench.light(), pads

    bench.bl.selftest()  # Its imports are no part of the sweep.
    before, lines = state(), traced_selftest(bench)
    first_and_last = {lines.index(line) for line in lines}
    first_and_last |= set({line: index for index, line in enumerate(lines)}.values())
    assert len(first_and_last) > 100
    for index in sorted(first_and_last):
        with pytest.raises(KeyboardInterrupt):
            traced_selftest(bench, stop_at=index)
        assert state() == before, lines[index]
    assert bench.chip.peak_light() == pytest.approx(before[1])
    assert bench.bl.faults() == []


def test_on_the_emulated_rp2040(uf2):
    from blsim.emulator import EmulatedBench

    bench = EmulatedBench(board(mode="low", freq=1000), uf2)
    bench.chip.open_row()
    report = bench.eval("bl.selftest()")
    assert list(failures(report)) == ["start", "rows"]
    assert "An open row" in detail(report, "rows")
    assert (bench.violations, bench.eval("bl.faults()")) == ([], [])

    bench.wires["dim"].bridge(bench.wires["en"])
    assert "DIM is bridged to EN" in failures(bench.eval("bl.selftest()"))["dim_pin"]

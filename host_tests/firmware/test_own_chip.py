"""A driver of the user's that a board file names: what it gets, and what its mistakes cost."""

import json

import pytest

import blboard
from own_chip import ON_GENERIC, WITH_OWN_DIMMER, write_project
from rigs import PORTS, assert_pins_agree, each_mcu, settled_light

either_style = pytest.mark.parametrize(
    "driver", [ON_GENERIC, WITH_OWN_DIMMER], ids=["on-generic", "own-dimmer"]
)


@pytest.fixture
def start(make_bench, tmp_path):
    def start(driver, mcu="rp2040", keys="", **options):
        return make_bench(blboard.load(write_project(tmp_path, driver, mcu, keys)), **options)

    return start


@either_style
@each_mcu(PORTS[::2])
def test_it_gets_the_controls_and_the_self_test(start, driver, mcu, version):
    bench = start(driver, mcu, "default_brightness = 40", version=version)
    for level in (0, None):
        bench.wires["power"].drive(level)
        bench.run(300)
    assert bench.bl.brightness() == 40
    report = bench.bl.selftest()
    results = {item["name"]: item["result"] for item in report["items"]}
    assert [results[name] for name in ("dim_pin", "vin_pin", "en_pin")] == ["pass"] * 3
    assert (report["passed"], bench.bl.status()["chip"]) == (True, "mychip")
    bench.run(25)
    assert_pins_agree(bench)


@either_style
def test_its_fault_is_told_in_its_own_words(start, driver):
    bench = start(driver, keys='boot = "on"')
    bench.wires["driver.error"].drive(1)
    bench.run(300)
    fault = bench.bl.faults()[0]
    assert (fault["kind"], fault["causes"]) == ("error_pin", ["An open string"])
    assert not bench.bl.selftest()["passed"]


@either_style
@pytest.mark.parametrize("reset", ["power_cycle", "soft_reset"])
def test_a_key_of_its_own_comes_back(start, driver, reset):
    bench = start(driver)
    bench.bl.freq(2000)
    bench.bl.brightness(70)
    bench.run(4000)
    bench.bl.chip.gain(5)
    bench.run(30_000)
    getattr(bench, reset)()
    bl = bench.bl
    assert (bl.chip.gain(), bl.freq(), bl.brightness(), bl.note) == (5, 2000, 70, None)


def test_a_new_value_in_the_board_file_wins_over_the_stored_one(start):
    bench = start(ON_GENERIC)
    bench.bl.chip.gain(5)
    bench.bl.save()
    files = bench.mcu.flash.files
    board = json.loads(files["board.json"])
    board["backlights"][0]["driver"]["gain"] = 3
    files["board.json"] = json.dumps(board).encode()
    bench.power_cycle()
    assert bench.bl.chip.gain() == 3


def test_a_key_that_it_no_longer_has_costs_nothing_else(start):
    bench = start(ON_GENERIC)
    bench.bl.brightness(70)
    bench.bl.save()
    bench.mcu.flash.files["lib/mychip.py"] = (
        ON_GENERIC.replace("def gain", "def trim").replace("gain=self", "trim=self").encode()
    )
    bench.power_cycle()
    assert bench.bl.brightness() == 70


@pytest.mark.parametrize(
    ("driver", "hz", "floor"),
    [(ON_GENERIC, 400, 5), (WITH_OWN_DIMMER, 5000, 0.5)],
    ids=["on-generic", "own-dimmer"],
)
def test_whoever_makes_the_dimmer_decides_its_keys(start, driver, hz, floor):
    bench = start(driver, keys='freq = 400\nmin_duty = 5\nmax_duty = 80\ndim_settle = "20 ms"')
    assert (bench.bl.freq(), bench.bl.duty_range()[0]) == (hz, pytest.approx(floor, abs=0.01))
    bench.bl.brightness(bench.bl.max_brightness())
    assert settled_light(bench) == pytest.approx(80, abs=0.01)


MISTAKES = {
    "import": ("class MyChip", "1 / 0\nclass MyChip"),
    "before its pins": ("        super().__init__", "        1 / 0\n        super().__init__"),
    "after its pins": ("        self._gain = gain", "        1 / 0"),
    "every step": ("    def causes", "    def step(self, light):\n        1 / 0\n    def causes"),
    "a step, once lit": (
        "    def causes",
        "    def step(self, light):\n        return super().step(light) and 1 / 0\n    def causes",
    ),
    "its fault check": ("        return 'error_pin'", "        1 / 0\n        return 'error_pin'"),
}


@each_mcu(PORTS[::2])
@pytest.mark.parametrize("mistake", MISTAKES)
def test_one_that_raises_leaves_safe_pins_and_a_prompt(start, capsys, mistake, mcu, version):
    driver = ON_GENERIC.replace(*MISTAKES[mistake])
    bench = start(driver, mcu, 'boot = "on"', version=version)
    bench.run(1000)
    said = capsys.readouterr().out
    assert "backlight: not started: ZeroDivisionError" in said
    assert [bench.wires[role].signal.share(0) for role in ("dim", "vin", "en")] == [1, 1, 1]
    callbacks = bench.callbacks
    bench.run(1000)
    assert (bench.light(), bench.callbacks) == (0, callbacks)


def test_a_mistake_in_the_background_goes_to_the_note_and_off_still_works(start):
    driver = ON_GENERIC.replace("return 'error_pin' if", "return 1 / 0 if")
    bench = start(driver, keys='boot = "on"')
    bench.wires["driver.error"].drive(1)
    bench.run(300)
    assert isinstance(bench.bl.note, ZeroDivisionError)
    bench.bl.off()
    assert_pins_agree(bench)

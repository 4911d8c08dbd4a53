"""The generic panel's model, under a controller that is wrong on purpose."""

import pytest

import blboard
from blsim import Bench

DIM, EN, VIN = 25, 26, 27
VIN_FIRST, DIM_FIRST = "vin, dim, en", "dim, vin, en"
PANEL = {
    "chip": "generic",
    "pins": {"dim": DIM, "en": EN, "vin": VIN},
    "freq_range": ["200 Hz", "10 kHz"],
    "min_on_time": "5 us",
    "min_duty": "2 %",
    "vin_settle": "10 ms",
    "off_delay": "20 ms",
}
UP = {VIN_FIRST: "+vin 11 +dim 3 +en 5", DIM_FIRST: "+dim 3 +vin 11 +en 5"}
DOWN = {VIN_FIRST: "-en 21 -dim 3 -vin 9", DIM_FIRST: "-en 21 -vin -dim 9"}


class Controller:
    """Plays a script: +line turns it on, -line turns it off, and a number waits that many ms."""

    def __init__(self, mcu="rp2040", freq=1000, percent=25, **keys):
        board = blboard.from_dict({"mcu": mcu, "backlight": {"main": PANEL | keys}})
        self.bench = Bench(board, boot=False)
        self.machine = self.bench.import_module("machine")
        self.pwm = self.machine.PWM(self.machine.Pin(DIM), freq, duty_u16=0)
        self.duty_u16 = round(655.35 * percent)
        self.en_off = keys.get("en_active") == "low"

    def play(self, script):
        for word in script.split():
            on, line = word[0] == "+", word[1:]
            if line == "dim":
                self.pwm.duty_u16(self.duty_u16 * on)
            elif line in ("en", "vin"):
                gpio, level = (EN, on ^ self.en_off) if line == "en" else (VIN, on)
                self.machine.Pin(gpio, self.machine.Pin.OUT, value=int(level))
            else:
                self.bench.run(float(word))
        return self

    def rules(self):
        return {found.rule for found in self.bench.violations}


@pytest.mark.parametrize("mcu", ["rp2040", "esp32"])
@pytest.mark.parametrize("en_active", ["high", "low"])
@pytest.mark.parametrize("order", UP)
def test_the_right_order_gives_light_and_breaks_no_rule(mcu, order, en_active):
    controller = Controller(mcu, power_order=order, en_active=en_active)
    chip = controller.bench.chip
    assert chip.wires["en"].level == (en_active == "low")
    for starts in (1, 2):
        controller.play(UP[order])
        assert (chip.enabled, chip.starts) == (True, starts)
        assert chip.light() == pytest.approx(25, abs=0.01)
        controller.play(DOWN[order])
        assert (chip.enabled, chip.light()) == (False, 0)
    assert controller.rules() == set()


@pytest.mark.parametrize(
    ("order", "script", "rule"),
    [
        (VIN_FIRST, "+dim 3 +vin 11 +en", "dim_without_vin"),
        (VIN_FIRST, "UP -en 21 -vin 3 -dim 3", "dim_without_vin"),
        (VIN_FIRST, "+vin 11 +en +dim 3", "en_without_dim"),
        (VIN_FIRST, "+vin +dim 9 +en", "vin_settle"),
        (VIN_FIRST, "UP -dim 3 -en 21 -vin", "dim_before_en"),
        (VIN_FIRST, "UP -dim 6 +dim 3", "dim_idle"),
        (VIN_FIRST, "UP -en 17 -dim 9 -vin", "off_delay"),
        (DIM_FIRST, "+vin +dim 11 +en", "vin_without_dim"),
        (DIM_FIRST, "+dim 3 +en +vin", "en_without_vin"),
        (DIM_FIRST, "UP -vin -en 21 -dim", "vin_before_en"),
        (DIM_FIRST, "UP -en 21 -dim 3 -vin", "dim_before_vin"),
        (DIM_FIRST, "UP -en 19 -vin 2 -dim", "off_delay"),
        (DIM_FIRST, "UP -dim 2 +dim 3 -en 1 +en 3 DOWN", None),
    ],
)
def test_each_wrong_sequence_breaks_its_rule(order, script, rule):
    script = script.replace("UP", UP[order]).replace("DOWN", DOWN[order])
    assert Controller(power_order=order).play(script).rules() == {rule} - {None}


def test_a_steady_level_counts_as_driven_too():
    controller = Controller(percent=100).play(UP[VIN_FIRST] + " -en 21 -vin")
    assert controller.rules() == {"dim_without_vin"}


@pytest.mark.parametrize(
    ("freq", "percent", "rule"),
    [
        (200, 2.01, None),
        (10_000, 5.1, None),
        (190, 25, "dim_frequency"),
        (10_500, 25, "dim_frequency"),
        (1000, 1.9, "low_duty"),
        (10_000, 4.8, "short_pulse"),
    ],
)
def test_each_wrong_pwm_breaks_its_rule(freq, percent, rule):
    controller = Controller(freq=freq, percent=percent).play("+vin 11 +dim 12 +en 20")
    assert controller.rules() == {rule} - {None}


def test_without_en_it_is_dim_that_waits_for_vin():
    pins = {"dim": DIM, "vin": VIN}
    assert Controller(pins=pins).play("+vin 5 +dim 3").rules() == {"vin_settle"}
    controller = Controller(pins=pins).play("+vin 11 +dim 3")
    assert controller.bench.light() == pytest.approx(25, abs=0.01)
    assert controller.play("-dim 30 -vin").rules() == set()


def test_a_panel_with_only_dim():
    controller = Controller(pins={"dim": DIM}).play("+dim 3")
    assert controller.bench.light() == pytest.approx(25, abs=0.01)
    assert controller.play("-dim 30").bench.light() == 0
    assert controller.rules() == set()


def test_a_power_cut_and_a_reset_are_not_the_controllers_fault():
    controller = Controller().play(UP[VIN_FIRST])
    chip = controller.bench.chip
    chip.lose_power(5)
    assert (controller.play("3").bench.light(), chip.enabled) == (0, False)
    assert controller.play("3").bench.light() > 0
    assert chip.starts == 2
    controller.bench.mcu.hard_reset()
    assert controller.play("50").bench.light() == 0
    assert controller.rules() == set()


def test_a_reset_may_cut_the_off_delay_short():
    controller = Controller(pins={"dim": DIM, "en": EN}).play("+dim 3 +en 5 -en 5")
    controller.bench.mcu.hard_reset()
    assert controller.play("50").rules() == set()


@pytest.mark.parametrize("mcu", ["rp2040", "esp32"])
@pytest.mark.parametrize(("freq", "rules"), [(30_000, set()), (31_000, {"dim_frequency"})])
def test_a_pm6602_on_its_pins_takes_30_khz(mcu, freq, rules):
    light = {"chip": "pm6602", "dimming": "pins", "pins": {"dim": DIM}}
    bench = Bench(blboard.from_dict({"mcu": mcu, "backlight": {"main": light}}), boot=False)
    machine = bench.import_module("machine")
    machine.PWM(machine.Pin(DIM), freq, duty_u16=30_000)
    bench.run(5)
    assert {found.rule for found in bench.violations} == rules


@pytest.mark.parametrize(("ms", "rules"), [(9, {"dim_settle"}), (12, set())])
@pytest.mark.parametrize("before", ["", "+dim 30 -dim 3"])
def test_dim_settle_counts_from_the_last_start_of_dim(before, ms, rules):
    controller = Controller(dim_settle="10 ms")
    assert controller.play(f"+vin 11 {before} +dim {ms} +en 5").rules() == rules


@pytest.mark.parametrize(
    ("percent", "rules"), [(80, set()), (80.1, {"high_duty"}), (100, {"high_duty"})]
)
def test_max_duty_holds_while_the_panel_is_enabled(percent, rules):
    at_start = Controller(percent=percent, max_duty="80 %")
    assert at_start.play("+vin 11 +dim 3").rules() == set()
    assert at_start.play("+en 5").rules() == rules
    later = Controller(max_duty="80 %").play(UP[VIN_FIRST])
    later.duty_u16 = at_start.duty_u16
    assert later.play("+dim 5").rules() == rules


@pytest.mark.parametrize("mcu", ["rp2040", "esp32"])
@pytest.mark.parametrize("order", UP)
def test_the_firmware_keeps_to_dim_settle_and_max_duty(mcu, order):
    panel = PANEL | {"dim_settle": "30 ms", "max_duty": "80 %", "power_order": order}
    bench = Bench(blboard.from_dict({"mcu": mcu, "backlight": {"main": panel}}))
    bench.bl.request(100, True, ms=100)
    bench.run(300)
    assert bench.light() == pytest.approx(80, abs=0.1)
    assert bench.violations == []

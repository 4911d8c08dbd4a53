"""Working a board's controls from outside, as a person or a video board does."""

from ddc_pc import BRIGHTNESS, POWER, put
from mqtt.homes import SECRETS, Home, networked
from rigs import PM6600_FLOOR, board, light_at

DDC_PINS = {"ddc_sda": 2, "ddc_scl": 3}
FOLLOW_PIN = {"follow": 27}
SETTLED_MS = 1000  # Every control has acted by then, and its fade is over.


def press(bench, button, then_ms=400):
    for level, ms in (0, 60), (None, then_ms):
        bench.wires[button].drive(level)
        bench.run(ms)


def set_enable(bench, is_active, then_ms=200):
    bench.wires["enable"].drive(int(is_active))
    bench.run(then_ms)


def send_pwm(bench, percent, then_ms=SETTLED_MS):
    bench.wires["follow"].drive_pwm(500, percent)
    bench.run(then_ms)


class Hand:
    """One control on a PM6600 that is lit at 50. `lower` asks for less, and leaves on or off."""

    also, pins, keys = (), (), ()
    is_signal = False

    def __init__(self, make_bench, also=(), **keys):
        keys = {"boot": "restore_on"} | dict(self.keys) | keys
        wiring = board(also=[*self.also, *also], pins=self.pins, **keys)
        self.bench = bench = make_bench(self.wired(wiring), boot=False)
        if "enable" in bench.wires:
            bench.wires["enable"].drive(1)
        self.start()

    def wired(self, wiring):
        return wiring

    def start(self):
        self.bench.boot()
        self.bench.run(SETTLED_MS)

    def switch(self, on):
        if on != self.bench.bl.is_on():
            press(self.bench, "power")


class Program(Hand):
    def lower(self):
        self.bench.bl.request(20)
        self.bench.run(SETTLED_MS)

    def switch(self, on):
        self.bench.bl.request(on=on)
        self.bench.run(SETTLED_MS)


class Buttons(Hand):
    also, keys = ("up", "down", "power"), {"button_step": 30}

    def lower(self):
        press(self.bench, "down")


class Knob(Hand):
    also = ("knob", "power")

    def start(self):
        self.bench.wires["knob"].voltage = 0.495
        super().start()

    def lower(self):
        self.bench.wires["knob"].voltage = 0.206
        self.bench.run(SETTLED_MS)


class PC(Hand):
    pins = DDC_PINS

    def lower(self):
        put(self.bench, BRIGHTNESS, 20, SETTLED_MS)

    def switch(self, on):
        put(self.bench, POWER, 1 if on else 4, SETTLED_MS)


class HomeAssistant(Hand):
    def wired(self, wiring):
        return networked(wiring)

    def start(self):
        self.home = Home(self.bench, SECRETS).start()

    def lower(self):
        self.home.command(state="ON", brightness=51)

    def switch(self, on):
        self.home.command(state="ON" if on else "OFF")


class VideoBoard(Hand):
    also, pins, is_signal = ("power",), FOLLOW_PIN, True

    def start(self):
        self.bench.wires["follow"].drive_pwm(500, light_at(50, PM6600_FLOOR))
        super().start()

    def lower(self):
        send_pwm(self.bench, light_at(20, PM6600_FLOOR))


HANDS = [Program, Buttons, Knob, PC, HomeAssistant, VideoBoard]

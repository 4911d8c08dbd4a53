"""Runs on the MicroPython VM: the firmware's use of the heap, on an rp2 that allocates nothing.

The virtual board cannot do this, because its bridge allocates. Arguments: the function to run,
the firmware's folder, the chip's name, and its driver's arguments as JSON.
"""

import json
import sys

import micropython


class time:
    now_us = 0

    @staticmethod
    def ticks_us():
        time.now_us += 5
        return time.now_us

    @staticmethod
    def ticks_ms():
        return time.now_us // 1000

    @staticmethod
    def ticks_diff(later, earlier):
        return later - earlier

    @staticmethod
    def ticks_add(ticks, delta):
        return ticks + delta

    @staticmethod
    def localtime():
        return 2021, 1, 1, 0, 0, 0, 4, 1

    @staticmethod
    def sleep_us(us):
        time.now_us += us

    @staticmethod
    def sleep_ms(ms):
        time.now_us += 1000 * ms


class Peripheral:
    """Any of them. It counts the writes that set the light."""

    IN = OUT = OPEN_DRAIN = PULL_UP = IRQ_FALLING = IRQ_RISING = OUT_HIGH = SHIFT_RIGHT = 0
    ONE_SHOT = writes = duty = 0
    timer = None
    registers = bytearray(b"\xff\x00\x08\xa8\x00")

    def __init__(self, *args, **kwargs):
        pass

    def __call__(self, level=None):
        return 1

    def init(
        self,
        mode=0,
        pull=0,
        value=0,
        period=0,
        callback=None,
        hard=0,
        freq=0,
        set_base=0,
        duty_u16=0,
        invert=0,
    ):
        if period:
            Peripheral.timer = self
            self.period_ms, self.callback = period, callback

    def freq(self, hz=None):
        return 1000

    def deinit(self):
        pass

    def __getitem__(self, address):
        return 0

    def irq(self, handler, trigger):
        pass

    def active(self, value):
        pass

    def duty_u16(self, duty=None):
        if duty is not None:
            Peripheral.writes += duty != Peripheral.duty
            Peripheral.duty = duty
        return Peripheral.duty

    def put(self, word):
        Peripheral.writes += 1

    def writeto(self, address, packet):
        Peripheral.writes += 1
        self.registers[packet[0]] = packet[1]
        return 2

    def readfrom_mem_into(self, address, register, reply):
        reply[0] = self.registers[register]


class machine:
    Pin = PWM = Timer = I2C = Peripheral
    mem32 = Peripheral()

    @staticmethod
    def freq():
        return 125_000_000


class rp2:
    PIO = StateMachine = Peripheral

    @staticmethod
    def asm_pio(**options):
        return lambda program: program


class port_sys:
    platform = "rp2"
    implementation = sys.implementation


def run(ms):
    while ms > 0:
        timer = Peripheral.timer
        ms -= timer.period_ms
        time.sleep_ms(timer.period_ms)
        timer.callback(timer)
        for _ in range(2):  # The callback that it queued runs at a jump.
            pass


def fades(backlight):
    report = []
    for change in (
        lambda: backlight.brightness(100, ms=500),
        lambda: backlight.limit("night", 0, ms=500),
        lambda: backlight.limit("night", None, ms=500),
        lambda: backlight.request(on=False, ms=500),
    ):
        Peripheral.writes = 0
        change()
        micropython.heap_lock()
        run(2000)  # A power sequence, the fade, and then idle polls.
        micropython.heap_unlock()
        status = backlight.status()
        report.append([status["state"], status["note"], Peripheral.writes])
    return report


def borrowed_in_100_steps():
    run(40)
    before = micropython.mem_total()
    run(400)
    return micropython.mem_total() - before


def frames(backlight):
    """What an unlocked heap lends to a task that does nothing, and then to a fade."""
    task = backlight.add_task(lambda: 4)
    task.wake()
    by_the_loop = borrowed_in_100_steps()
    task.close()
    backlight.brightness(100)
    backlight.brightness(1, ms=1000)
    Peripheral.writes = 0
    return by_the_loop, borrowed_in_100_steps(), Peripheral.writes


def main(measure, folder, name, arguments):
    sys.path.insert(0, folder)
    sys.modules.update(time=time, machine=machine, rp2=rp2, sys=port_sys)
    driver = getattr(__import__("backlight.chips." + name, None, None, ("",)), name.upper())
    backlight = __import__("backlight.light").light.Backlight(driver(**json.loads(arguments)))
    print(json.dumps(globals()[measure](backlight)))


main(*sys.argv[1:])

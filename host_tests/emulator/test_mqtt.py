"""The MQTT control on the emulated RP2040, whose image is for a Pico without a radio."""


def test_the_light_works_and_the_status_says_what_is_missing(emulate):
    bench = emulate("picow-home-assistant")
    bench.exec("bl.brightness(40)")
    bench.run(25)
    assert bench.light() > 0
    assert bench.eval("bl.status()['mqtt']") == "no Wi-Fi: this MicroPython has no network"


def test_a_paused_watchdog_outlasts_its_timeout(emulate):
    bench = emulate("picow-home-assistant")
    printed = bench.exec("""
import machine, time
from backlight.ports import load
pause = load("watchdog").Pause(None)
machine.WDT(timeout=20)
with pause:
    time.sleep_ms(50)
print(machine.mem32[0x40058000] >> 30 & 1)
""")
    assert printed.strip() == "1"

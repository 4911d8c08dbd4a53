"""The mocked ADC takes what the ports take, and ends where the chips end."""

import pytest

from rigs import board


@pytest.fixture
def carrying(make_bench):
    """The `machine` of an MCU that has `volts` on `gpio`."""

    def make(mcu, gpio, volts):
        bench = make_bench(board(mcu=mcu), boot=False)
        bench.wire(gpio).voltage = volts / 3.3
        return bench.import_module("machine")

    return make


def test_rp2_takes_a_pin_a_gpio_or_a_channel(carrying):
    machine = carrying("rp2040", 27, 3.3)
    assert [machine.ADC(each).read_u16() for each in (machine.Pin(27), 27, 1)] == [65535] * 3
    assert [machine.ADC(each).read_u16() for each in (26, 0, 2)] == [0] * 3
    with pytest.raises(ValueError, match="ADC capabilities"):
        machine.ADC(5)
    with pytest.raises(AttributeError, match="atten"):
        machine.ADC(26).atten(3)


def test_the_sensor_inside_an_rp2_is_at_room_temperature(carrying):
    machine = carrying("rp2040", 26, 0)
    volts = machine.ADC(machine.ADC.CORE_TEMP).read_u16() * 3.3 / 65535
    assert 27 - (volts - 0.706) / 0.001721 == pytest.approx(27, abs=0.5)  # RP2040 datasheet 4.9.5


@pytest.mark.parametrize(
    ("mcu", "gpio", "volts", "reads_mv", "count"),
    [
        ("esp32", 34, 0, 142, 0),
        ("esp32", 34, 0.1, 142, 0),
        ("esp32", 34, 3.3, 3130, 4095),
        ("esp32s3", 1, 0, 0, 0),
        ("esp32s3", 1, 3.3, 3100, 4095),
        ("esp32c3", 3, 1.08, 1080, 1638),
        ("esp32c3", 3, 3.1, 2700, 4095),
    ],
)
def test_the_ends_of_an_esp32(carrying, mcu, gpio, volts, reads_mv, count):
    adc = carrying(mcu, gpio, volts).ADC(gpio)
    assert (adc.read_uv(), adc.read()) == (1000 * reads_mv, count)


def test_an_esp32_has_attenuations_and_widths(carrying):
    machine = carrying("esp32", 34, 1.5)
    adc = machine.ADC(machine.Pin(34), atten=machine.ADC.ATTN_0DB)
    adc.width(machine.ADC.WIDTH_10BIT)
    assert (adc.read_uv(), adc.read(), adc.read_u16()) == (950_000, 1023, 65535)
    adc.atten(machine.ADC.ATTN_11DB)
    assert adc.read_uv() == 1_500_000

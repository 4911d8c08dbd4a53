import pytest

import blboard

_WIRING = {
    "pm6600": {"pins": {"dim": 4, "en": 5}},
    "led7706": {"pins": {"dim": 4, "en": 5}},
    "pam2846": {"pins": {"dim": 4, "en": 5}, "dim_active": "low"},
    "pm6602": {"pins": {"sda": 4, "scl": 5}},
    "generic": {"pins": {"dim": 4, "en": 5}},
}


@pytest.fixture
def make():
    """Make a board with one backlight, from only the keys that a test cares about."""

    def make(chip="pm6600", mcu="rp2040", **keys):
        light = {"chip": chip, **_WIRING.get(chip, {}), **keys}
        return blboard.from_dict({"mcu": mcu, "backlight": {"main": light}}, "my.toml")

    return make


@pytest.fixture
def refusal():
    """The message with which a call is refused. It is always one printable line."""

    def refusal(call, *args, **kwargs):
        with pytest.raises(blboard.BoardFileError) as caught:
            call(*args, **kwargs)
        message = str(caught.value)
        assert message.isprintable()
        assert len(message) < 500
        return message

    return refusal

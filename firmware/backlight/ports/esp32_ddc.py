"""DDC/CI on esp32, where the port lacks I2CTarget or cannot run a handler for each byte."""


def open_target(*_: object) -> None:
    raise NotImplementedError("it needs an RP2040 or RP2350, as an ESP32's I2C cannot answer it")

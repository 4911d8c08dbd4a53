"""The code that runs on the MCU. It only measures, and the PC judges what it returns."""

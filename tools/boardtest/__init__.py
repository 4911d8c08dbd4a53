"""`make test-board`: a bare Pico or ESP32 measures its own pads while the firmware drives them."""

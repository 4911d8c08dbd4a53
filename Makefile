PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
STUBS_VERSION := 1.29.0.post1
PORTS := rp2 esp32

# Today's Home Assistant needs a newer Python than we do. .ci/run puts one in $(VENV)/python.
NEW_PYTHON := $(shell for python in $(VENV)/python/bin/python python3.14 $(PYTHON); do \
	$$python -c 'import sys; sys.exit(sys.version_info < (3, 14, 2))' 2> /dev/null \
	&& echo $$python && break; done)
ifdef NEW_PYTHON
HOME_ASSISTANT_RELEASE := 2026.12.2
HOME_ASSISTANT_NEEDS := paho-mqtt==2.1.0 aiohasupervisor==0.11.0
else
# The last release for Python 3.11, what its MQTT integration needs, and two that have since moved on.
HOME_ASSISTANT_RELEASE := 2024.3.3
HOME_ASSISTANT_NEEDS := paho-mqtt==1.6.1 janus==1.0.0 'josepy<2' 'pycares<4.9'
endif
HOME_ASSISTANT := $(VENV)/home-assistant-$(HOME_ASSISTANT_RELEASE)

.PHONY: demo test test-sweeps test-long test-clients test-board home-assistant bench lint clean

demo: $(VENV)/has-blctl
	$(BIN)/blctl demo

test: $(VENV)/has-test
	$(BIN)/pytest -n auto -m 'not sweep'

# The interruption sweep forks thousands of times, which is quicker in a process that holds no more.
FORKING := host_tests/firmware/test_interruptions.py
test-sweeps: $(VENV)/has-test
	$(BIN)/pytest -n auto -m sweep $(FORKING)
	$(BIN)/pytest -n auto -m sweep --ignore $(FORKING)

# Both of those, with every sweep in full.
test-long: $(VENV)/has-test
	BACKLIGHT_LONG=1 $(BIN)/pytest -n auto

# The real programs that users control a board with. Debian puts mosquitto in /usr/sbin.
test-clients: export PATH := $(PATH):/usr/sbin
test-clients: export HOME_ASSISTANT_PYTHON := $(abspath $(HOME_ASSISTANT))/bin/python
test-clients: $(VENV)/has-clients home-assistant
	@for program in mosquitto ddcutil gcc; do command -v $$program > /dev/null || \
		{ echo "test-clients needs $$program: sudo apt-get install $$program" >&2; exit 1; }; done
	@echo "Testing with Home Assistant $(HOME_ASSISTANT_RELEASE)$(if $(NEW_PYTHON),,: today's needs Python 3.14.2 or later, and none was found)"
	$(BIN)/pytest host_tests/clients

# On a real Pico or ESP32 with nothing wired to it. It asks before it touches the board.
test-board: $(VENV)/has-blctl
	$(BIN)/python -m boardtest $(PORT)

home-assistant: $(HOME_ASSISTANT)/installed

bench: $(VENV)/has-bench
	$(BIN)/python -m benchmark

lint: $(VENV)/has-lint $(PORTS:%=lint-%)
	$(BIN)/black --check --quiet firmware tools host_tests manifest.py
	$(BIN)/ruff check firmware tools host_tests manifest.py
	$(BIN)/mypy --cache-dir .mypy_cache/tools tools
	find firmware -name '*.py' -print0 | xargs -0 -n 1 $(BIN)/mpy-cross -o $(VENV)/check.mpy

# The firmware is checked once for each port, against that port's stubs.
lint-%: $(VENV)/has-lint $(VENV)/stubs/%
	MYPYPATH=$(VENV)/stubs/$* $(BIN)/mypy --config-file .ci/firmware-mypy.ini --platform $* \
		--cache-dir .mypy_cache/$* \
		--custom-typeshed-dir $(VENV)/stubs/$* --exclude 'ports/$(filter-out $*,$(PORTS))' firmware

clean:
	rm -rf $(VENV)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

.PRECIOUS: $(VENV)/stubs/%
$(VENV)/stubs/%: | $(BIN)/python
	$(BIN)/python -m pip install --quiet --target $@ micropython-$*-stubs==$(STUBS_VERSION)

# Home Assistant pins all its dependencies, so it gets an environment of its own.
$(HOME_ASSISTANT)/installed: Makefile | $(BIN)/python
	$(or $(NEW_PYTHON),$(PYTHON)) -m venv $(HOME_ASSISTANT)
	$(HOME_ASSISTANT)/bin/python -m pip install --quiet \
		homeassistant==$(HOME_ASSISTANT_RELEASE) $(HOME_ASSISTANT_NEEDS)
	touch $@

$(VENV)/has-blctl: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.PRECIOUS: $(VENV)/has-%
$(VENV)/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@

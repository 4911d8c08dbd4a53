PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
STUBS_VERSION := 1.29.0.post1
PORTS := rp2 esp32

HOME_ASSISTANT := $(VENV)/home-assistant
# The last release for Python 3.11, what its MQTT integration needs, and two that have since moved on.
HOME_ASSISTANT_PACKAGES := homeassistant==2024.3.3 paho-mqtt==1.6.1 janus==1.0.0 'josepy<2' 'pycares<4.9'

.PHONY: demo test test-clients test-long bench lint clean

demo: $(VENV)/has-blctl
	$(BIN)/blctl demo

test: $(VENV)/has-test
	$(BIN)/pytest -n auto

# The real programs that users control a board with. Debian puts mosquitto in /usr/sbin.
test-clients: export PATH := $(PATH):/usr/sbin
test-clients: export HOME_ASSISTANT_PYTHON := $(abspath $(HOME_ASSISTANT))/bin/python
test-clients: $(VENV)/has-clients $(HOME_ASSISTANT)/installed
	@for program in mosquitto ddcutil gcc; do command -v $$program > /dev/null || \
		{ echo "test-clients needs $$program: sudo apt-get install $$program" >&2; exit 1; }; done
	$(BIN)/pytest host_tests/clients

test-long: $(VENV)/has-test
	BACKLIGHT_LONG=1 $(BIN)/pytest -n auto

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
	$(PYTHON) -m venv $(HOME_ASSISTANT)
	$(HOME_ASSISTANT)/bin/python -m pip install --quiet $(HOME_ASSISTANT_PACKAGES)
	touch $@

$(VENV)/has-blctl: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.PRECIOUS: $(VENV)/has-%
$(VENV)/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@

PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
STUBS_VERSION := 1.29.0.post1
PORTS := rp2 esp32

.PHONY: demo test test-long bench lint clean

demo: $(VENV)/has-blctl
	$(BIN)/blctl demo

test: $(VENV)/has-test
	$(BIN)/pytest -n auto

test-long: $(VENV)/has-test
	BACKLIGHT_LONG=1 $(BIN)/pytest -n auto

bench: $(VENV)/has-bench
	$(BIN)/python -m benchmark

lint: $(VENV)/has-lint $(PORTS:%=lint-%)
	$(BIN)/black --check --quiet firmware tools host_tests
	$(BIN)/ruff check firmware tools host_tests
	$(BIN)/mypy tools
	find firmware -name '*.py' -print0 | xargs -0 -n 1 $(BIN)/mpy-cross -o $(VENV)/check.mpy

# The firmware is checked once for each port, against that port's stubs.
lint-%: $(VENV)/has-lint $(VENV)/stubs/%
	MYPYPATH=$(VENV)/stubs/$* $(BIN)/mypy --config-file .ci/firmware-mypy.ini --platform $* \
		--custom-typeshed-dir $(VENV)/stubs/$* --exclude 'ports/$(filter-out $*,$(PORTS))' firmware

clean:
	rm -rf $(VENV)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

.PRECIOUS: $(VENV)/stubs/%
$(VENV)/stubs/%: | $(BIN)/python
	$(BIN)/python -m pip install --quiet --target $@ micropython-$*-stubs==$(STUBS_VERSION)

$(VENV)/has-blctl: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.PRECIOUS: $(VENV)/has-%
$(VENV)/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@

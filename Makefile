# Every target sets up the Python packages that it needs in .venv. Only Python 3.11 or later and make must be there.
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
READY := .venv/ready
STUBS := .venv/stubs

# These reach a command through the environment, so that neither make nor the shell reads them as code.
override BOARD := $(value BOARD)
override PORT := $(value PORT)
override MPY_DIR := $(value MPY_DIR)
override MPY_BOARD := $(value MPY_BOARD)
export BOARD PORT MPY_DIR MPY_BOARD
NEED_BOARD = $(if $(BOARD),,$(error Name a board: make $@ BOARD=pico_msl3085, or the path of your own file))

.PHONY: help demo test test-all lint bench campaign repl deploy firmware

help:
	@echo 'make demo                          play photographs on simulated chips into build/demo.png'
	@echo 'make repl BOARD=pico_msl3085       the MicroPython prompt, on simulated chips'
	@echo 'make deploy BOARD=... [PORT=...]   install on a connected board'
	@echo 'make firmware BOARD=...            one UF2 with everything built in, for a Pico'
	@echo 'make test                          the tests that need no further tools'
	@echo 'make test-all                      every test; on Debian, it installs and builds their tools'
	@echo 'make lint                          ruff and mypy'
	@echo 'make bench                         picture quality, speed and memory'
	@echo 'make campaign                      10,000 random fault sequences'

demo: $(READY)
	$(BIN)/python tools/demo.py

repl: $(READY)
	$(NEED_BOARD)
	@$(BIN)/python -m backlightctl repl --simulate="$$BOARD"

deploy: $(READY)
	$(NEED_BOARD)
	@$(BIN)/python -m backlightctl deploy $${PORT:+--port="$$PORT"} -- "$$BOARD"

firmware: $(READY)
	$(NEED_BOARD)
	@$(BIN)/python -m uf2_build.build -- "$$BOARD"

test: $(READY)
	$(BIN)/python -m pytest --numprocesses auto

test-all: $(READY)
	host_tests/with_tools.sh $(MAKE) test

campaign: $(READY)
	CAMPAIGN_SEQUENCES=10000 $(BIN)/python -m pytest host_tests/unix/test_campaign.py -s --timeout=0

bench: $(READY) .venv/peer-ready
	$(BIN)/python tools/bench/quality.py
	$(BIN)/python tools/bench/reading.py
	$(BIN)/python tools/bench/showing.py
	$(BIN)/python tools/bench/speed.py

mypy_firmware = MYPYPATH=$(STUBS)/$1 $(BIN)/mypy --cache-dir .mypy_cache/$1 --no-site-packages \
	--custom-typeshed-dir $(STUBS)/$1 firmware

lint: $(READY) $(STUBS)/rp2/ready $(STUBS)/esp32/ready
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy tools
	$(call mypy_firmware,rp2)
	$(call mypy_firmware,esp32)

$(READY): pyproject.toml requirements-dev.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed: set PYTHON=")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(PIP) --requirement requirements-dev.txt --editable .
	@touch $@

# The driver that `make bench` is timed against. Its dependencies are for a Linux board, and not needed.
.venv/peer-ready: | $(READY)
	$(PIP) --no-deps adafruit-circuitpython-tlc59711==2.0.20
	@touch $@

# The ports' stubs overlap, so each has a folder of its own.
$(STUBS)/%/ready: | $(READY)
	$(PIP) --upgrade --target $(@D) micropython-$*-stubs==1.29.0.post1 micropython-stdlib-stubs==1.29.0.post2
	@touch $@

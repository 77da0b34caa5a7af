# Every target sets up .venv first. Variables: INPUT, CONFIG, BLOCKS, BUDGET, TURBOFEC, UHD, ARGS.
PYTHON ?= python3
BUDGET ?= 0.15
VENV := .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

# A value as one word of a shell command, whatever characters it holds.
quoted = '$(subst ','\'',$(1))'
option = $(if $(value $(2)),$(1) $(call quoted,$(patsubst ~/%,$(HOME)/%,$(value $(2)))))
unexport INPUT CONFIG TURBOFEC UHD

.PHONY: cosim mutate coverage test lint vectors report search bench verilog pages synth ettus prove setup clean

cosim: $(VENV)/.installed
	$(BIN)/magmsk cosim $(BLOCKS) $(call option,--input,INPUT) $(call option,--config,CONFIG) $(ARGS)

mutate: $(VENV)/.synth
	$(BIN)/python -m magmsk_cosim.mutation $(BLOCKS) $(call option,--config,CONFIG) $(ARGS)

coverage: $(VENV)/.installed
	$(BIN)/python -m magmsk_cosim.coverage $(BLOCKS) $(call option,--config,CONFIG) $(ARGS)

test: setup
	$(BIN)/pytest --numprocesses auto --dist worksteal $(ARGS)

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

vectors: $(VENV)/.installed
	$(BIN)/magmsk vectors make --input vectors/messages.nmea --esn0 6 --case messages --case golden --output vectors

report: $(VENV)/.installed
	$(BIN)/magmsk report snr-loss $(call option,--config,CONFIG) $(ARGS)

search: $(VENV)/.synth
	$(BIN)/magmsk report word-lengths --budget $(call quoted,$(BUDGET)) $(call option,--config,CONFIG) $(ARGS)

bench: setup
	$(BIN)/python -m benchmarks.link $(call option,--turbofec,TURBOFEC)
	$(BIN)/python -m benchmarks.rx
	$(BIN)/python -m benchmarks.satellite
	$(BIN)/python -m benchmarks.cosim

verilog: $(VENV)/.installed
	$(BIN)/magmsk bundle $(BLOCKS) $(call option,--config,CONFIG) $(ARGS)

pages: $(VENV)/.synth
	$(BIN)/python -m magmsk_cosim.export.pages $(BLOCKS) $(call option,--config,CONFIG) $(ARGS)

synth: $(VENV)/.synth
	$(BIN)/python -m magmsk_cosim.export.synthesis $(BLOCKS) $(call option,--config,CONFIG) $(ARGS)

ettus: $(VENV)/.synth
	$(BIN)/python -m magmsk_cosim.ettus $(call option,--uhd,UHD) $(call option,--config,CONFIG) $(ARGS)

prove: $(VENV)/.synth
	$(BIN)/python -m magmsk_cosim.formal $(BLOCKS) $(call option,--config,CONFIG) $(ARGS)

setup: $(VENV)/.dev

$(VENV)/.installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"magmsk needs Python 3.11 or newer: make PYTHON=python3.11")'
	@echo "Setting up $(VENV)"
	@$(PYTHON) -m venv $(VENV)
	@$(PIP) --no-compile --editable .
	@# pip would compile on one core, and the libraries' own tests too.
	@-$(BIN)/python -m compileall -qq -j0 -x /tests/ $(VENV)/lib
	@touch $@

$(VENV)/.dev: $(VENV)/.installed
	@$(PIP) --editable '.[dev]'
	@touch $@

$(VENV)/.synth: $(VENV)/.installed
	@$(PIP) --editable '.[synth]'
	@touch $@

clean:
	rm -rf $(VENV) build dist

# `make` runs both simulators. Only `make generate` needs magmsk, and so Python.
MAGMSK ?= magmsk
SOURCES := ../bench.v ../two_decoders.v wide.v narrow.v
STIMULUS := turbo_decoder --code turbo --esn0 5 --case messages-1

.PHONY: all generate icarus verilator clean
all: icarus verilator
generate: build/wide.v build/narrow.v

build/wide.v:
	$(MAGMSK) vectors make $(STIMULUS) -o build/wide
	$(MAGMSK) verilog turbo_decoder --name wide -o $@

build/narrow.v: narrow.toml
	$(MAGMSK) vectors make $(STIMULUS) --config $< -o build/narrow
	$(MAGMSK) verilog turbo_decoder --name narrow --config $< -o $@

icarus: generate
	cd build && iverilog -g2001 -o bench.vvp $(SOURCES) && vvp -n bench.vvp

verilator: generate
	cd build && verilator --binary -j 2 --top-module bench $(SOURCES) >verilator.log && obj_dir/Vbench

clean:
	rm -rf build

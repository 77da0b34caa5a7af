"""Co-simulation, golden vectors and Verilog export.

The names in `__all__` are the public interface; docs/python.md describes them.
"""

from magmsk_cosim.bench.cases import Scenario
from magmsk_cosim.dut.bench import Dut
from magmsk_cosim.export.dump_check import check_dump
from magmsk_cosim.export.vcd import VcdSignals
from magmsk_cosim.export.vectors import write_vectors
from magmsk_cosim.export.verilog import verilog
from magmsk_cosim.replay import cosimulate_packet
from magmsk_cosim.run import cosimulate

__all__ = [
    "Dut",
    "Scenario",
    "VcdSignals",
    "check_dump",
    "cosimulate",
    "cosimulate_packet",
    "verilog",
    "write_vectors",
]

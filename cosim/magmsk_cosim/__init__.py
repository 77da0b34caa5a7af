"""Co-simulation, golden vectors and Verilog export.

The names in `__all__` are the public interface; docs/python.md describes them.
"""

from magmsk_cosim.cases import Scenario
from magmsk_cosim.designs import cosimulate, verilog
from magmsk_cosim.dump_check import check_dump
from magmsk_cosim.runner import cosimulate_packet
from magmsk_cosim.vcd import VcdSignals
from magmsk_cosim.vectors import write_vectors

__all__ = [
    "Scenario",
    "VcdSignals",
    "check_dump",
    "cosimulate",
    "cosimulate_packet",
    "verilog",
    "write_vectors",
]

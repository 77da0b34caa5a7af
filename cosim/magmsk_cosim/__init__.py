"""Co-simulation, golden vectors and Verilog export.

The names in `__all__` are the public interface; docs/python.md describes them.
"""

from magmsk.config import DEFAULT_CONFIG, Config
from magmsk_cosim.blocks import select_blocks
from magmsk_cosim.cases import Scenario
from magmsk_cosim.dump_check import check_dump
from magmsk_cosim.runner import cosimulate, cosimulate_packet
from magmsk_cosim.vcd import VcdSignals
from magmsk_cosim.vectors import write_vectors
from magmsk_hdl.export import to_verilog

__all__ = [
    "Scenario",
    "VcdSignals",
    "check_dump",
    "cosimulate",
    "cosimulate_packet",
    "verilog",
    "write_vectors",
]


def verilog(block: str, config: Config = DEFAULT_CONFIG) -> str:
    """Verilog-2001 for the named block."""
    (spec,) = select_blocks([block])
    return to_verilog(spec.name, spec.component(config), config)

"""Counting Yosys's cells."""

import pytest

from magmsk.errors import ToolError
from magmsk_cosim.export.synthesis import excesses, resources


def test_synthesis_counts_memory_as_luts_and_refuses_latches_and_excess():
    used = resources({"LUT6": 11_998, "RAM64M": 1, "RAMB8BWER": 3, "RAMB36E1": 1, "CARRY4": 9})
    assert used == {"LUTs": 12_002, "flip-flops": 0, "block RAMs": 3.5, "DSPs": 0}
    assert excesses(used) == ["12,002 LUTs of 12,000"]
    with pytest.raises(ToolError, match="LDCE"):
        resources({"LDCE": 1})

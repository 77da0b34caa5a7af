import pytest

from magmsk import Config
from magmsk.sim.hardware_cost import Variable, extra_cost
from magmsk_cosim.export.bit_costs import core_netlist, module_costs, structures_of

pytestmark = pytest.mark.filterwarnings("ignore::amaranth.hdl.UnusedElaboratable")


@pytest.mark.long
def test_the_table_has_what_yosys_counts_today():
    variable = Variable("correlator", "fraction_bits")
    usual, narrow = (core_netlist(variable.set_in(Config(), n)) for n in (variable.default, 1))
    before, after = structures_of(usual), structures_of(narrow)
    changed = [name for name in before if before[name] != after[name]]
    blocks = {"burst_finder", "channel_filter", "burst_cutter", "burst_decoder", "sender"}
    assert blocks & {part for name in changed for part in name.split(".")} == {"burst_finder"}
    luts = [sum(each.luts for each in module_costs(n, changed).values()) for n in (usual, narrow)]
    assert luts[1] - luts[0] == pytest.approx(extra_cost(variable, 1).luts, rel=0.3)

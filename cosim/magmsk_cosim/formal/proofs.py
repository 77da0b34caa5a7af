# amaranth: UnusedElaboratable=no
"""What is proved of each design."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from amaranth.lib import wiring

from magmsk.config import Config
from magmsk.device import registers
from magmsk.device.radio import LIMITS, TransmitLimits
from magmsk_cosim.bench.spec import BlockSpec
from magmsk_hdl.b210.b210_core import NAME as CORE
from magmsk_hdl.lib.verilog import to_netlist

#: A burst is cut this many clocks after the one in which a disarming write is at the ports.
CUT_CLOCKS = 5
#: The name that the rules know the design by.
TOP = "dut"

_DECODER_UNITS = ("sequencer", "burst_filter", "code_units")
#: Inner modules whose outputs may take any value. They are left out only to save time.
_CUTS = {
    "burst_decoder": _DECODER_UNITS,
    "blind_receiver": (
        *("channel_filter", "burst_finder", "burst_cutter"),
        *(f"burst_decoder.{unit}" for unit in _DECODER_UNITS),
    ),
    CORE: ("blind_receiver",),
}


class Rules(NamedTuple):
    """The assertions in the file `name`.sv."""

    name: str
    macros: Mapping[str, int]
    #: The clocks that the induction step may look back. With 0 there is no state, but a miter.
    clocks: int


class Proof(NamedTuple):
    netlist: str
    rules: Sequence[Rules]
    cuts: Sequence[str] = ()


def proof_of(spec: BlockSpec, config: Config) -> Proof:
    design = spec.component(config)
    proof = guard_proof(design, LIMITS) if spec.name == CORE else stream_proof(design)
    return proof._replace(cuts=_CUTS.get(spec.name, ()))


def stream_proof(block: wiring.Component) -> Proof:
    widths = {"PAYLOAD_BITS": len(block.o.payload.as_value())}
    rules = [Rules("stream_rules", widths, clocks=2), Rules("ready_rules", {}, clocks=0)]
    return Proof(to_netlist(TOP, block), rules)


def guard_proof(core: wiring.Component, limits: TransmitLimits) -> Proof:
    macros = {
        "CONTROL": registers.CONTROL.address,
        "BYPASS": registers.CONTROL.pack(bypass=1),
        "LOOPBACK": registers.CONTROL.pack(loopback=1),
        "COMMAND": registers.COMMAND.address,
        "DISARMING_COMMANDS": registers.COMMAND.pack(reset=1, self_test=1),
        "GUARD": registers.GUARD.address,
        "ARMING_KEY": registers.ARMING_KEY,
        "CUT_CLOCKS": CUT_CLOCKS,
        "STOP_SAMPLES": limits.stop_samples,
        "SAMPLE_BITS": limits.stop_samples.bit_length(),
        "LIMIT": limits.carrier_clocks,
        "TIMER_BITS": limits.carrier_clocks.bit_length(),
    }
    return Proof(to_netlist(TOP, core), [Rules("guard_rules", macros, clocks=8)])

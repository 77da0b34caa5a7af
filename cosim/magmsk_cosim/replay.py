"""One packet of a simulation, through the RTL."""

from dataclasses import dataclass
from functools import cached_property

from magmsk.arrays import Array
from magmsk.errors import InputError
from magmsk.modem.demodulator import Llrs
from magmsk.sim.receivers import Stage
from magmsk.sim.replay import Replay
from magmsk_cosim.cases import Scenario
from magmsk_cosim.transmission import Transmission

#: The paper's profile has no frame, so only these blocks have a part in it.
_PAPER_BLOCKS = ("matched_filter", "demodulator", "depuncturer", "viterbi_decoder", "turbo_decoder")


@dataclass(frozen=True, kw_only=True)
class _Replayed(Transmission):
    packet: Replay

    @property
    def raw_receiver_delta_a(self) -> int:
        return self.packet.raw_delta_a

    @property
    def gain(self) -> int:
        return self.packet.gain

    @property
    def block_length(self) -> int:
        return self.packet.window_length

    @cached_property
    def received(self) -> Array:
        return self.packet.raw_samples

    @cached_property
    def llrs(self) -> Llrs:
        return self.packet.llrs


def replayed(packet: Replay) -> tuple[Scenario, Transmission, tuple[str, ...]]:
    """The packet as a transmission, and the only blocks that it can go through, if not all."""
    link, config = packet.link, packet.receiver.config
    if packet.receiver.stage != Stage.DECODER:
        raise InputError("a floating-point run has no RTL; simulate with --arith fixed")
    payload, name = packet.sent.payloads[0].tobytes(), f"packet {packet.number}"
    transmission = _Replayed(
        name, payload, link.code, link.delta_a, packet.esn0_db, config, (), packet=packet
    )
    return Scenario(config=config), transmission, _PAPER_BLOCKS if link.profile == "paper" else ()

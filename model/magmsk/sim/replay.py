"""One packet of a simulation, made again from its number."""

from dataclasses import dataclass

import numpy as np

from magmsk.ais.deframer import Status, deframe
from magmsk.arrays import Array
from magmsk.errors import InputError
from magmsk.modem.demodulator import Llrs
from magmsk.modem.modulator import raw_delta_a
from magmsk.sim.driver import Experiment, is_repeatable, point_key
from magmsk.sim.link import CHUNK_PACKETS, Link, Packets, draw_chunk
from magmsk.sim.receivers import Receiver, Stage, are_lost
from magmsk.sim.result_file import Result


@dataclass(frozen=True)
class Replay:
    """Arrays keep their batch axis, with one row."""

    link: Link
    receiver: Receiver
    esn0_db: float
    number: int
    sent: Packets
    llrs: Llrs
    decoded: Array
    #: The matched filter's raw input and setup. They mean nothing for a floating-point receiver.
    raw_samples: Array
    window_length: int
    gain: int

    @property
    def raw_delta_a(self) -> int:
        return raw_delta_a(self.link.levels.delta_a, self.receiver.config)

    @property
    def is_lost(self) -> bool:
        return bool(are_lost(self.link, self.sent, self.decoded)[0])

    def describe(self) -> dict[str, object]:
        def wrong(bits: Array, sent: Array) -> list[int]:
            return np.flatnonzero(bits[0] != sent[0]).tolist()

        facts: dict[str, object] = {
            "esn0_db": self.esn0_db,
            "packet": self.number,
            "lost": self.is_lost,
        }
        if self.link.profile == "air":
            facts["payload"] = self.sent.payloads[0].tobytes().hex()
            facts["status"] = Status(deframe(self.decoded).status[0]).name.lower()
        facts["block_bits"] = self.decoded.shape[1]
        facts["wrong_before_decoding"] = wrong(self.llrs.sign < 0, self.sent.block)
        facts["wrong_after_decoding"] = wrong(self.decoded, self.sent.block)
        return facts


def replay(result: Result, esn0_db: float | None = None, packet: int | None = None) -> Replay:
    """By default, the first lost packet at the highest Es/N0 that lost one."""
    if not isinstance(experiment := result.experiment, Experiment):
        raise InputError("only the ideal receiver's packets replay, and this run has a condition")
    failing = [value for value, point in result.points.items() if point.failed]
    esn0_db = max(failing or result.points, default=None) if esn0_db is None else point_key(esn0_db)
    if esn0_db not in result.points:
        have = ", ".join(f"{value:g}" for value in sorted(result.points)) or "none"
        raise InputError(f"the result has no point at {esn0_db} dB; it has {have}")
    point = result.points[esn0_db]
    if packet is None and not point.failed:
        raise InputError(f"no packet was lost at {esn0_db:g} dB; name the one to replay")
    number = point.failed[0] if packet is None else packet
    if not 0 <= number < point.packets:
        raise InputError(f"packet must be 0 to {point.packets - 1} at {esn0_db:g} dB, not {number}")

    if not is_repeatable(experiment, point):
        raise InputError("this release's model does not repeat the result's counts")
    link, (receiver,) = experiment.link, experiment.receivers
    chunk, position = divmod(number, CHUNK_PACKETS)
    groups = draw_chunk(link, point.esn0_db, experiment.seed, chunk)
    reception = next(part for _, parts in groups for part in parts if position in part.packets.rows)
    index = reception.packets.rows.tolist().index(position)
    row = slice(index, index + 1)
    front = receiver.front_end(reception)[row]
    raw, length = np.zeros((1, 0, 2), np.int32), 0
    if receiver.stage == Stage.DECODER:
        raw, length = receiver.window(reception, receiver.digitised(reception)[row])
    llrs, decoded = receiver.llrs(link, front), receiver.decide(link, front)
    gain = int(receiver.gains(reception)[index, 0])
    sent = reception.packets[row]
    return Replay(link, receiver, point.esn0_db, number, sent, llrs, decoded, raw, length, gain)

"""What each kind of core found, in one form."""

from typing import NamedTuple

from magmsk.receiver.examination import Examined
from magmsk.receiver.message import Message, ramp_time, to_message
from magmsk.receiver.satellite.core import Result
from magmsk.receiver.satellite.heads import STEP
from magmsk.receiver.tuner import FRACTION_BITS


class Heard(NamedTuple):
    """A burst, with its message if it gave one."""

    position: int
    examined: Examined
    message: Message | None


def from_core(position: int, examined: Examined, channel: str, is_audio: bool = False) -> Heard:
    message = examined.decoded and to_message(position, examined.decoded, channel, is_audio)
    return Heard(position, examined, message)


def from_satellite(result: Result, channel: str) -> Heard:
    place, burst, decoded, esn0_db, index = result
    examined = Examined(burst, None, round(place.level * (1 << FRACTION_BITS)))
    if not decoded:
        return Heard(round(place.start / STEP), examined, None)
    claim, replica = decoded.claim, decoded.replica
    message = Message(
        claim.payload,
        channel,
        round(max(ramp_time(float(place.start) / STEP), 0), 5),
        round(esn0_db, 1),
        round(float(place.hz), 1) + 0.0,
        replica.code,
        round(replica.delta_a, 2),
        claim.demodulator,
        claim.repair,
        claim.candidate,
        claim.corrected_bits,
        index and round(index, 3),
        decoded.cancelled,
    )
    return Heard(round(place.start / STEP), examined, message)

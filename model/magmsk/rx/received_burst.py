"""What each kind of core found, in one form."""

from typing import NamedTuple

from magmsk.blind.channel_filter import HOST_FRACTION_BITS
from magmsk.blind.scanner import Attempt
from magmsk.rx.message import Message, ramp_time, to_message
from magmsk.satellite.preambles import STEP
from magmsk.satellite.sic import Result


class ReceivedBurst(NamedTuple):
    """A burst, with its message if it gave one."""

    position: int
    attempt: Attempt
    message: Message | None


def from_attempt(
    position: int, attempt: Attempt, channel: str, is_audio: bool = False
) -> ReceivedBurst:
    message = attempt.decoded and to_message(position, attempt.decoded, channel, is_audio)
    return ReceivedBurst(position, attempt, message)


def from_satellite(result: Result, channel: str) -> ReceivedBurst:
    place, burst, decoded, esn0_db, index = result
    attempt = Attempt(burst, None, round(place.level * (1 << HOST_FRACTION_BITS)))
    if not decoded:
        return ReceivedBurst(round(place.start / STEP), attempt, None)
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
    return ReceivedBurst(round(place.start / STEP), attempt, message)

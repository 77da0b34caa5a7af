"""One form for the bursts from the ground, audio and satellite receivers."""

from typing import NamedTuple

from magmsk.arrays import Array
from magmsk.blind.blind_receiver import BlindReceiver
from magmsk.blind.channel_filter import HOST_FRACTION_BITS
from magmsk.blind.scanner import Attempt
from magmsk.rx.audio import AudioReceiver
from magmsk.rx.message import Message, level_dbfs, ramp_time, to_message
from magmsk.satellite.preambles import STEP
from magmsk.satellite.sic import SicReceiver, SicResult


class Excerpt(NamedTuple):
    """A channel's samples around one burst, at 76.8 kS/s."""

    samples: Array
    first: int  #: the number of the first, from the recording's start
    burst: range  #: among them


class ReceivedBurst(NamedTuple):
    """A burst, with its message if it gave one."""

    position: int
    attempt: Attempt
    message: Message | None
    channel: str = "A"
    is_mirrored: bool = False
    excerpt: Excerpt | None = None


Core = BlindReceiver | AudioReceiver | SicReceiver


def run_core(core: Core, samples: Array, channel: str, is_last: bool) -> list[ReceivedBurst]:
    """Feed raw samples to any of the receivers, and flush it after the last."""
    if isinstance(core, SicReceiver):
        results = core.feed(samples) + (core.finish() if is_last else [])
        return [_from_satellite(each, channel) for each in results]
    attempts = core.feed(samples) + (core.finish() if is_last else [])
    is_audio = isinstance(core, AudioReceiver)
    return [
        ReceivedBurst(
            at, each, each.decoded and to_message(at, each.decoded, channel, is_audio), channel
        )
        for at, each in attempts
    ]


def _from_satellite(result: SicResult, channel: str) -> ReceivedBurst:
    acquisition, burst, decoded, esn0_db, index = result
    attempt = Attempt(burst, None, round(acquisition.level * (1 << HOST_FRACTION_BITS)))
    if not decoded:
        return ReceivedBurst(round(acquisition.start / STEP), attempt, None, channel)
    candidate, replica = decoded.candidate, decoded.replica
    message = Message(
        candidate.payload,
        channel,
        round(max(ramp_time(float(acquisition.start) / STEP), 0), 5),
        round(esn0_db, 1),
        round(float(acquisition.hz), 1) + 0.0,
        replica.code,
        round(replica.delta_a, 2),
        candidate.demodulator,
        candidate.repair,
        candidate.list_position,
        candidate.corrected_bits,
        index and round(index, 3),
        decoded.cancelled,
        level_dbfs(replica.level**2 * (1 + replica.delta_a**2 / 4)),
    )
    return ReceivedBurst(round(acquisition.start / STEP), attempt, message, channel)

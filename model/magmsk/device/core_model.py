"""What the core sends and receives, in the bit-true models, with one channel or two."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from magmsk.ais.framer import frame_one
from magmsk.arrays import Array
from magmsk.blind.arithmetic import BitTrue
from magmsk.blind.blind_receiver import SETTLING_SAMPLES, BlindReceiver
from magmsk.blind.channel_filter import ChannelFilter
from magmsk.blind.scanner import Attempt
from magmsk.config import Config, core_config
from magmsk.device.messages import CODES, limits_with, stamped_records
from magmsk.device.radio import LIMITS, to_radio
from magmsk.fec.codes import Code
from magmsk.modem.mixer import mix, up_convert
from magmsk.modem.modulator import modulate_fixed, raw_delta_a
from magmsk.modem.pulses import SAMPLES_PER_SYMBOL
from magmsk.modem.transmitter import SHORTEST_SYMBOLS, amplitude_bits

#: The modulator has computed so many samples beyond those that were taken.
_SAMPLES_AHEAD = 4
#: A cut ends the frame with the next symbol that the modulator reads, which is so far ahead.
_SYMBOLS_AHEAD = 10


class Burst(NamedTuple):
    payload: bytes
    code: Code
    delta_a: float


def emission(burst: Burst, config: Config, cut_after: int | None = None) -> Array:
    """All that the up-converter takes of a burst, if need be of one cut after so many samples."""
    frames = frame_one(burst.payload)
    symbols = int(frames.lengths[0])
    length = symbols * SAMPLES_PER_SYMBOL + LIMITS.trailing_zeros
    if cut_after is not None and cut_after < symbols * SAMPLES_PER_SYMBOL:
        read = (cut_after + _SAMPLES_AHEAD) // SAMPLES_PER_SYMBOL + _SYMBOLS_AHEAD
        symbols = min(symbols, max(read, SHORTEST_SYMBOLS))
        length = cut_after + LIMITS.stop_samples
    amplitude = amplitude_bits(frames.block, burst.code, frames.phase.shape[1])
    delta_a = raw_delta_a(burst.delta_a, config)
    (samples,) = modulate_fixed(frames.phase, amplitude, delta_a, config, np.array([symbols]))
    samples = to_radio(samples[: symbols * SAMPLES_PER_SYMBOL], config)
    return np.pad(samples, ((0, length - len(samples)), (0, 0)))


def on_channel(samples: Array, channel: int, channels: int) -> Array:
    """An `emission`, as a core with so many channels gives it. Channel 0 is the lower one."""
    return samples if channels == 1 else up_convert(samples, is_down=not channel)


class Reception(NamedTuple):
    position: int
    channel: int
    attempt: Attempt

    def record(self, first_count: int = 0) -> bytes:
        """With its time stamp; or nothing, if the burst did not decode."""
        return b"".join(stamped_records([(self.position, self.attempt)], first_count))


class Receiver:
    """Takes 16-bit (samples, 2), at 76.8 kS/s for each channel. Bursts come out oldest first."""

    def __init__(self, config: Config, codes: Sequence[Code] = CODES, channels: int = 1) -> None:
        arithmetic, limits = BitTrue(core_config(config)), limits_with(tuple(codes))
        self._taken = 0
        self._receivers = [
            BlindReceiver(arithmetic, limits, ChannelFilter(arithmetic.config, channels))
            for _ in range(channels)
        ]

    def feed(self, samples: Array) -> list[Reception]:
        found = []
        for channel, receiver in enumerate(self._receivers):
            is_mixed = len(self._receivers) > 1
            own = mix(samples, bool(channel), self._taken) if is_mixed else samples
            found += [Reception(at, channel, attempt) for at, attempt in receiver.feed(own)]
        self._taken += len(samples)
        return sorted(found, key=lambda each: each[:2])

    def finish(self) -> list[Reception]:
        """The rest, as if silence followed."""
        return self.feed(np.zeros((len(self._receivers) * SETTLING_SAMPLES, 2), np.int64))

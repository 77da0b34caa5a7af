"""The self-test's vectors: messages that the core sends to itself through noise of its own.

The noise's seed is such that each coded message needs its decoder, and `conv` list decoding too.
The core stores the messages, and the CRC-32 of the samples and of the records that the model gives.
"""

import zlib
from functools import cache
from typing import NamedTuple

import numpy as np

from magmsk.arrays import Array
from magmsk.blind.blind_receiver import AFTER
from magmsk.blind.channel_filter import DECIMATION
from magmsk.config import Config
from magmsk.device import radio
from magmsk.device.core_model import Burst, Receiver, emission, on_channel
from magmsk.device.messages import writes_to_send
from magmsk.fec.codes import Code
from magmsk.modem.modulator import DELTA_A

PAYLOADS = {Code.NONE: b"plain AIS", Code.CONV: b"conv code", Code.TURBO: b"turbo code"}
_FIRST_START, _SPACING = 64, 1280
#: Marsaglia's 32-bit generator ("Xorshift RNGs", 2003). I and Q each get the sum of two bytes.
#: There is a seed for each number of channels.
NOISE_SEEDS, NOISE_SHIFTS = {1: 0x28B7BC6F, 2: 0xDC2574BD}, (13, 17, 5)
#: These give an Es/N0 of about 5 dB.
SIGNAL_SHIFT, NOISE_SHIFT = 3, 5


class Vectors(NamedTuple):
    writes: list[tuple[int, int]]  #: to the registers, to queue the messages
    sent: Array  #: in `radio.RAIL`, for the whole length of the test
    records: list[bytes]

    @property
    def checksums(self) -> tuple[int, int]:
        return zlib.crc32(radio.to_words(self.sent).tobytes()), zlib.crc32(b"".join(self.records))


def _noise(count: int, channels: int) -> Array:
    states, state = np.empty(count, "<u4"), NOISE_SEEDS[channels]
    for index in range(count):
        states[index] = state
        state ^= state << NOISE_SHIFTS[0] & 0xFFFF_FFFF
        state ^= state >> NOISE_SHIFTS[1]
        state ^= state << NOISE_SHIFTS[2] & 0xFFFF_FFFF
    noise = states.view(np.int8).reshape(count, 2, 2).sum(axis=2) << NOISE_SHIFT
    # Twice the rate needs twice the power, which the sum and the difference of I and Q have.
    return noise if channels == 1 else noise @ [[1, 1], [1, -1]]


@cache
def vectors(config: Config, codes: tuple[Code, ...], channels: int = 1) -> Vectors:
    """For a core with the decoders of `codes`. Its channels take turns."""
    starts = {code: _FIRST_START + n * _SPACING for n, code in enumerate((Code.NONE, *codes))}
    length = max(starts.values()) + DECIMATION * AFTER + _SPACING // 2
    sent, writes = np.zeros((channels * length, 2), np.int64), []
    for number, (code, start) in enumerate(starts.items()):
        burst = Burst(PAYLOADS[code], code, 0 if code == Code.NONE else DELTA_A)
        channel = number % channels
        writes += writes_to_send(*burst, start, config, channel if channels > 1 else None)
        samples = on_channel(emission(burst, config), channel, channels)
        sent[channels * start :][: len(samples)] = samples
    received = (sent >> SIGNAL_SHIFT) + _noise(len(sent), channels)
    records = [each.record() for each in Receiver(config, codes, channels).feed(received)]
    return Vectors(writes, sent, list(filter(None, records)))

"""The self-test's vectors: messages that the core sends to itself through noise of its own.

The noise's seed is such that each coded message needs its decoder, and `conv` list decoding too.
The core stores the messages, and the CRC-32 of the samples and of the records that the model gives.
"""

import zlib
from functools import cache
from typing import NamedTuple

import numpy as np

from magmsk.arrays import Array
from magmsk.blind.arithmetic import BitTrue
from magmsk.blind.blind_receiver import AFTER, BlindReceiver
from magmsk.blind.channel_filter import DECIMATION
from magmsk.config import Config, core_config
from magmsk.device import radio
from magmsk.device.messages import limits_with, stamped_records, writes_to_send
from magmsk.fec.codes import Code
from magmsk.modem.modulator import DELTA_A
from magmsk.modem.transmitter import transmit

PAYLOADS = {Code.NONE: b"plain AIS", Code.CONV: b"conv code", Code.TURBO: b"turbo code"}
_FIRST_START, _SPACING = 64, 1280
#: Marsaglia's 32-bit generator ("Xorshift RNGs", 2003). I and Q each get the sum of two bytes.
NOISE_SEED, NOISE_SHIFTS = 0x28B7BC6F, (13, 17, 5)
#: These give an Es/N0 of about 5 dB.
SIGNAL_SHIFT, NOISE_SHIFT = 3, 5


class Vectors(NamedTuple):
    writes: list[tuple[int, int]]  #: to the registers, to queue the messages
    sent: Array  #: in `radio.RAIL`, for the whole length of the test
    records: list[bytes]

    @property
    def checksums(self) -> tuple[int, int]:
        return zlib.crc32(radio.to_words(self.sent).tobytes()), zlib.crc32(b"".join(self.records))


def _noise(count: int) -> Array:
    states, state = np.empty(count, "<u4"), NOISE_SEED
    for index in range(count):
        states[index] = state
        state ^= state << NOISE_SHIFTS[0] & 0xFFFF_FFFF
        state ^= state >> NOISE_SHIFTS[1]
        state ^= state << NOISE_SHIFTS[2] & 0xFFFF_FFFF
    return states.view(np.int8).reshape(count, 2, 2).sum(axis=2) << NOISE_SHIFT


@cache
def vectors(config: Config, codes: tuple[Code, ...]) -> Vectors:
    """For a core with the decoders of `codes`."""
    starts = {code: _FIRST_START + n * _SPACING for n, code in enumerate((Code.NONE, *codes))}
    sent = np.zeros((max(starts.values()) + DECIMATION * AFTER + _SPACING // 2, 2), np.int64)
    writes = []
    for code, start in starts.items():
        delta_a = 0 if code == Code.NONE else DELTA_A
        writes += writes_to_send(PAYLOADS[code], code, delta_a, start, config)
        (burst,) = transmit([PAYLOADS[code]], code, delta_a, config)
        sent[start : start + len(burst)] = radio.to_radio(burst, config)
    received = (sent >> SIGNAL_SHIFT) + _noise(len(sent))
    receiver = BlindReceiver(BitTrue(core_config(config)), limits_with(codes))
    return Vectors(writes, sent, stamped_records(receiver.feed(received)))

"""A received message, with its measurements in ordinary units."""

import math
from dataclasses import dataclass

from magmsk.ais.frame import RAMP_SYMBOLS, SYMBOL_RATE
from magmsk.blind.burst_decoder.burst_decoder import Decoded
from magmsk.blind.channel_filter import CHANNEL_RATE
from magmsk.blind.formats import CARRIER, DELTA_A, NOISE
from magmsk.blind.preamble import PREAMBLE_SYMBOLS
from magmsk.fec.codes import Code


@dataclass(frozen=True)
class Message:
    """docs/receiver.md describes the fields. What audio cannot show is None."""

    payload: bytes
    channel: str
    time: float
    snr_db: float | None
    carrier_hz: float | None
    code: Code | None
    delta_a: float | None
    demodulator: str
    repair: str
    candidate: int
    corrected_bits: int
    modulation_index: float | None = None
    cancelled: int = 0
    level_dbfs: float | None = None


def ramp_time(position: float, start: int = PREAMBLE_SYMBOLS) -> float:
    """Seconds to the ramp of a burst found at `position`, whose block starts at symbol `start`."""
    return position / CHANNEL_RATE + (start - PREAMBLE_SYMBOLS - RAMP_SYMBOLS) / SYMBOL_RATE


def level_dbfs(power: float) -> float:
    """Full scale is a magnitude of 1."""
    return round(10 * math.log10(power), 1) + 0.0


def esn0_db(decoded: Decoded) -> float:
    power = 1 + (decoded.delta_a * DELTA_A.lsb) ** 2 / 4
    return 10 * math.log10(power / (2 * decoded.noise * NOISE.lsb))


def to_message(position: float, decoded: Decoded, channel: str, is_audio: bool) -> Message:
    found, delta_a = decoded.found, decoded.delta_a * DELTA_A.lsb
    return Message(
        found.payload,
        channel,
        round(max(ramp_time(position, found.symbols.start), 0), 5),
        None if is_audio else round(esn0_db(decoded), 1),
        None if is_audio else round(decoded.frequency * CARRIER.lsb * SYMBOL_RATE, 1) + 0.0,
        None if is_audio else decoded.code,
        None if is_audio else round(delta_a, 2),
        decoded.demodulator.name.lower(),
        decoded.repair,
        found.rank + 1,
        decoded.corrected,
    )

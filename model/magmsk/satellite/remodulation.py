"""Remodulation: a replica of a decoded burst as it was received (Colavolpe et al., III-D)."""

from typing import NamedTuple

import numpy as np

from magmsk.ais.frame import BLOCK_START, FLAG, RAMP_SYMBOLS
from magmsk.ais.framer import frame_one
from magmsk.arrays import Array
from magmsk.fec.codes import Code
from magmsk.modem.transmitter import amplitude_bits
from magmsk.modem.trigonometry import phasors
from magmsk.modem.waveform import side_symbols, summed_pulses
from magmsk.satellite.band import PER_SYMBOL
from magmsk.satellite.data_aided_sync import Sync, by_symbol, downconvert, polarity, refine_sync
from magmsk.satellite.estimators import carrier_track
from magmsk.satellite.method import Candidate
from magmsk.satellite.ramps import EDGE_SYMBOLS, expected_ramp

_FLAG_START = BLOCK_START - len(FLAG)
_RAMP, _EDGE = RAMP_SYMBOLS * PER_SYMBOL, EDGE_SYMBOLS * PER_SYMBOL
_STEADY = slice(_RAMP, -_RAMP)
#: Interference is narrower than white noise, so it disturbs a correlation this much more.
_INTERFERENCE_FACTOR = 1.5
#: The least square of ΔA over its standard error at which a burst is said to have a code.
_SIGNIFICANT = 14


class Replica(NamedTuple):
    first: int
    samples: Array
    sync: Sync  #: of the ramp
    symbols: Array  #: 0 in the ramps
    code: Code
    delta_a: float
    level: float  #: midway between its two levels


def with_training(symbols: Array, from_one: bool) -> Array:
    """The symbols of a burst from its start flag on, with either training sequence before them."""
    bits = (np.arange(RAMP_SYMBOLS + 1, _FLAG_START) + from_one) % 2
    changes = np.append(2.0 * bits - 1, -1)
    trained = symbols.copy()
    trained[RAMP_SYMBOLS:_FLAG_START] = symbols[_FLAG_START] * np.cumprod(changes[::-1])[::-1]
    return trained


def _with_best_training(samples: Array, symbols: Array, sync: Sync) -> Array:
    """The symbols with the training sequence that correlates better."""
    _, times, _, baseband = downconvert(samples, sync, BLOCK_START + 32)

    def fit(trial: Array) -> float:
        sent = phasors(np.pi * sync.modulation_index * summed_pulses(trial, times))
        return abs(complex(np.vdot(sent, baseband)))

    return max((with_training(symbols, from_one) for from_one in (False, True)), key=fit)


def _estimate_code(
    real: Array, times: Array, symbols: Array, turns: Array, block: Array
) -> tuple[Code, Array, float]:
    """By regression on the envelope: the code, the side signal over the main one, and ΔA."""
    best = _SIGNIFICANT, Code.NONE, np.zeros(len(times)), 0.0
    for code in (Code.CONV, Code.TURBO):
        side = side_symbols(symbols, amplitude_bits(block, code, len(symbols))[0])
        relative = phasors(np.pi / 2 * (summed_pulses(side, times) - turns))
        levels = by_symbol(relative.real)[RAMP_SYMBOLS:-RAMP_SYMBOLS]
        centred = levels - levels.mean()
        slope = centred @ real / max(centred @ centred, 1e-9)
        mid = real.mean() - slope * levels.mean()
        significance = slope * (centred @ real) / (np.var(real - slope * levels) + 1e-300)
        if significance > best[0] and 0 < slope < mid:
            best = significance, code, relative, 2 * slope / mid
    return best[1:]


def _phase_corrections(errors: Array, turns: Array) -> Array:
    """A least-squares fit of small errors in carrier, index, timing, clock and BT to the phase."""
    ramp, slope = np.linspace(-1, 1, len(turns)), np.gradient(turns)
    basis = np.array([np.ones_like(ramp), ramp, turns, slope, ramp * slope, np.gradient(slope)])
    steady = basis[:, _STEADY]
    weights = np.linalg.solve(steady @ steady.T + 1e-9 * np.eye(6), steady @ errors[_STEADY])
    return weights @ basis


def _with_channel_gain(baseband: Array, sent: Array) -> Array:
    """`sent` times the channel's estimated gain: a constant level and a drifting phase."""
    track = carrier_track(by_symbol((baseband * sent.conj())[_STEADY]))
    rotated = sent * track.take((np.arange(len(sent)) - _RAMP) // PER_SYMBOL, mode="clip")
    steady = rotated[_STEADY]
    return rotated * (np.vdot(steady, baseband[_STEADY]).real / np.vdot(steady, steady).real)


def remodulate(samples: Array, candidate: Candidate, fits_index: bool) -> Replica:
    frames = frame_one(candidate.payload)
    symbols = 1.0 - 2 * frames.phase[0, : frames.lengths[0]]
    symbols[:_FLAG_START] = symbols[-RAMP_SYMBOLS:] = 0
    sync = Sync(candidate.start - _RAMP, candidate.hz)
    symbols *= polarity(samples, symbols, sync)
    sync = refine_sync(samples, symbols, sync, fits_index)
    symbols = _with_best_training(samples, symbols, sync)

    first, times, mixer, baseband = downconvert(samples, sync, len(symbols))
    turns = summed_pulses(symbols, times)
    main = _with_channel_gain(baseband, phasors(np.pi * sync.modulation_index * turns))
    real = by_symbol((baseband * main.conj()).real[_STEADY])
    code, side, delta_a = _estimate_code(real, times, symbols, turns, frames.block)
    levels = 1 + delta_a / 2 * side
    sent = main * levels
    power = np.mean(np.abs(sent[_STEADY]) ** 2) + 1e-300
    sent *= phasors(_phase_corrections((baseband * sent.conj()).imag / power, turns))
    sent = _with_channel_gain(baseband, sent) + 1e-150

    received = baseband / sent
    error_power = np.mean(np.abs(by_symbol(received[_STEADY]) - 1) ** 2)
    variance = _INTERFERENCE_FACTOR * PER_SYMBOL * error_power + 1e-6
    level = float(np.mean(np.abs(sent[_STEADY])) / np.mean(np.abs(levels[_STEADY])))
    for edge, outward in (
        (slice(_EDGE), RAMP_SYMBOLS - times),
        (slice(-_EDGE, None), times - (len(symbols) - RAMP_SYMBOLS)),
    ):
        sent[edge] *= expected_ramp(received[edge], outward[edge], sync.modulation_index, variance)
    return Replica(first, sent * mixer, sync, symbols, code, float(delta_a), level)

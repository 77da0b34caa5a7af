"""Per-survivor processing (PSP), for plain AIS whose phase cannot be predicted for long.

With a wrong modulation index or phase noise there is no carrier for the synchroniser to hold. Here
each survivor of a two-state trellis, one state for each value of the last phase bit, has a PLL of
its own (Raheli, Polydoros and Tzou, IEEE Trans. Commun. 43, 1995). Several settings of index and
loop gain are tried on the first symbols, and the one with the best path metric is kept. It needs
about 1.5 dB more than coherent detection.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from magmsk.ais.frame import FLAG, MAX_BLOCK_BITS, MAX_ONES, MIN_BLOCK_BITS
from magmsk.arrays import Array, kernel
from magmsk.blind.burst import Burst, derotated, filtered, narrowed, retimed
from magmsk.blind.burst_decoder.synchroniser import phase_gain, preamble_phase, timing_gain
from magmsk.blind.phasors import TURN
from magmsk.blind.preamble import EARLIEST, LATEST, PREAMBLE_SYMBOLS, preamble_phase_bits
from magmsk.config import Config
from magmsk.fec.list_decoder import Trellis
from magmsk.modem.pulses import filter_response

#: The modulation index, and the PLL's proportional and integral gains.
SETTINGS = (
    (0.5, 0.15, 0.004),
    *((index, 0.25, 0.008) for index in (0.48, 0.52, 0.455, 0.545, 0.43, 0.57)),
    *((index, 0.55, 0.05) for index in (0.5, 0.45, 0.55)),
)
#: Every burst is at least this long, so settings can be compared on it.
TRIAL_SYMBOLS = PREAMBLE_SYMBOLS + MIN_BLOCK_BITS + len(FLAG)
LAST_SYMBOL = LATEST + MAX_BLOCK_BITS + len(FLAG)
FIRST_BIT = int(preamble_phase_bits()[-PREAMBLE_SYMBOLS])
#: A mean frequency is taken without this many low bits.
COARSE_BITS = 8
_TIMING_SYMBOLS = 40
_OLDER_BIT = np.array([0, 0, 1, 1], np.uint8)


class PspPass(NamedTuple):
    differences: Array  #: step `n` decides between the two values of phase bit `n`
    best: Array  #: the better state after each step
    rails: Array  #: the matched filter's output on that survivor's rail
    errors: Array  #: and its phase error
    frequencies: Array
    metric: int


@cache
def setting_table(config: Config) -> Array:
    """By setting: a symbol's phase step; cos and sin of its loss at a change of bit; 3 gains."""
    rows = []
    for index, phase_share, frequency_share in SETTINGS:
        flattened = -np.angle(filter_response(index, -1))
        parts = config.phasor.constant([np.cos(flattened), np.sin(flattened)])
        gains = phase_gain(np.array([phase_share, frequency_share]), config)
        rows.append([round(index * TURN / 2), *parts, *gains, timing_gain(_TIMING_SYMBOLS, config)])
    return np.array(rows, np.int64)


@kernel
def _run_psp(burst: Burst, setting: Array, start_phase: int, stop: int, flags: int) -> PspPass:
    turn, cosine, sine, phase_step, frequency_step, timing_step = setting
    differences, best = np.empty((stop, 2), np.int32), np.empty(stop, np.uint8)
    rails, errors, frequencies = (
        np.empty(stop, np.int64),
        np.empty(stop, np.int64),
        np.empty(stop, np.int64),
    )
    # For each survivor: path metric, phase, frequency, and its current run of ones.
    old, new = np.zeros((2, 4), np.int64), np.zeros((2, 4), np.int64)
    old[:, 1] = start_phase
    old[1 - FIRST_BIT, 0] = 4 * burst.one
    branch_errors, xs = np.empty((2, 2), np.int64), np.empty(2, np.int64)
    metrics, timing, symbol, state = np.empty((2, 2), np.int64), 0, 0, 0
    while symbol < stop:
        i, q = filtered(burst, symbol, timing)
        for bit in range(2):
            x, y = derotated(burst, i, q, old[bit, 1])
            # At a change of bit the phase slope reverses, and the filter flattens that peak.
            flat_sine = sine if bit else -sine
            xs[bit] = x
            metrics[bit, bit], branch_errors[bit, bit] = old[bit, 0] - x, y
            metrics[bit, 1 - bit] = old[bit, 0] - narrowed(x * cosine + y * flat_sine, burst.cast)
            branch_errors[bit, 1 - bit] = narrowed(y * cosine - x * flat_sine, burst.cast)
        for following in range(2):
            differences[symbol, following] = metrics[1, following] - metrics[0, following]
            bit = int(differences[symbol, following] < 0)
            error = branch_errors[bit, following]
            frequency = old[bit, 2] + error * frequency_step
            phase = old[bit, 1] + error * phase_step + frequency + (-turn if following else turn)
            new[following, 0], new[following, 1] = metrics[bit, following], phase
            new[following, 2], new[following, 3] = frequency, (old[bit, 3] + 1) * (bit == following)
        state = int(new[1, 0] < new[0, 0])
        bit = int(differences[symbol, state] < 0)
        best[symbol], rails[symbol], errors[symbol] = state, xs[bit], branch_errors[bit, state]
        frequencies[symbol] = new[state, 2]
        if bit == state:
            timing = retimed(timing, (1 if bit else -1) * errors[symbol] * timing_step)
        elif old[bit, 3] == MAX_ONES + 1 and symbol >= EARLIEST + MIN_BLOCK_BITS + 6:
            flags -= 1
            stop = stop if flags else min(stop, symbol + 3)
        old, new, symbol = new, old, symbol + 1
    return PspPass(
        differences[:stop],
        best[:stop],
        rails[:stop],
        errors[:stop],
        frequencies[:stop],
        old[state, 0],
    )


@kernel
def _trial_metrics(burst: Burst, settings: Array, start_phase: int) -> Array:
    return np.array(
        [_run_psp(burst, row, start_phase, TRIAL_SYMBOLS, 1).metric for row in settings]
    )


def best_passes(burst: Burst, config: Config, count: int, flags: int, stop: int) -> list[PspPass]:
    """The `count` best settings, each run just past its `flags`th end flag, or to `stop`."""
    settings, phase = setting_table(config), preamble_phase(burst, 8)
    order = np.argsort(_trial_metrics(burst, settings, phase), kind="stable")[:count].tolist()
    return [_run_psp(burst, settings[n], phase, min(stop, LAST_SYMBOL), flags) for n in order]


def coarse_frequency(frequency: Any) -> Any:
    """Without its low bits, and wrapped to half the symbol rate, beyond which it aliases."""
    return (frequency + TURN // 2 & TURN - 1) - TURN // 2 >> COARSE_BITS


def trellis_to(psp_pass: PspPass, steps: int) -> Trellis:
    return Trellis(psp_pass.differences[:steps], _OLDER_BIT, int(psp_pass.best[steps - 1]))

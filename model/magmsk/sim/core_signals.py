"""Each signal of the core's receiver, beside its value in floating point."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from magmsk.ais.frame import FLAG
from magmsk.arrays import Array
from magmsk.blind import burst_cutter, burst_finder
from magmsk.blind.arithmetic import BitTrue, FloatingPoint
from magmsk.blind.burst import LEAD, SAMPLES, Burst
from magmsk.blind.burst_decoder import estimator, weighting
from magmsk.blind.burst_decoder.demapper import demap, llr_cast
from magmsk.blind.burst_decoder.search import CORE, search
from magmsk.blind.burst_decoder.settings import KNOWN_SYMBOLS, SETTINGS, TRIAL_SYMBOLS, filter_of
from magmsk.blind.burst_decoder.smoother import symbols_of
from magmsk.blind.burst_decoder.stages import Symbols
from magmsk.blind.channel_filter import PER_SYMBOL, channel_taps, low_pass
from magmsk.blind.formats import DELTA_A, LLR_UNIT_BITS, points_of
from magmsk.blind.phasors import sector_tangents, sine_table
from magmsk.blind.preamble import PREAMBLE_SAMPLES
from magmsk.blind.reference import estimator as reference
from magmsk.blind.reference import front_end
from magmsk.blind.reference.stages import ReferenceStages, llrs_of
from magmsk.config import Config, core_config
from magmsk.fixed import Format
from magmsk.modem.matched_filter import as_rails
from magmsk.sim.capture import Scene, capture
from magmsk.sim.core_experiment import CoreReceiver
from magmsk.sim.core_stages import CoreStage
from magmsk.sim.link import chunk_generator

BURSTS = 100
#: The histograms' edges, as powers of two. Smaller magnitudes count in the first bin.
EDGES = np.arange(-24, 15.1, 0.5)
#: These are fractions of a turn or of a sample, and wrap by design.
_CYCLIC = ("sector", "table_phase", "filter_delay", "phase")
#: A signal's name, which starts with its key in `Config`; its ideal values; and its raw ones.
_Pair = tuple[str, Array, Array]


class Statistics(NamedTuple):
    """Of one signal. All but `sqnr_db` are from its values in floating point."""

    format: Format
    histogram: Array
    largest: float
    overflows: int
    values: int
    own_sqnr_db: float  #: if only this format rounded and saturated
    sqnr_db: float  #: of the bit-true signal, with every error before it


def _tables(config: Config) -> Iterator[_Pair]:
    yield "channel_tap", low_pass(), channel_taps(config)
    cosines = np.cos(math.tau * np.arange(burst_finder.ANGLES) / burst_finder.ANGLES)
    peak = config.correlator.real(config.correlator.high)
    yield "correlator", peak * cosines, burst_finder.cosines(config)
    turns = config.table_phase.real(np.arange(config.table_phase.high + 1) + 0.5)
    yield "phasor", np.sin(math.tau * turns), sine_table(config)
    for setting, loop in zip(SETTINGS, estimator.loops_of(config), strict=True):
        ideal = filter_of(setting.is_wideband, config.filter_delay.fraction_bits)
        yield "phasor", ideal.taps, loop.taps
        weights = ideal.crosstalk, 1 / setting.smoothing_symbols, 1 / ideal.residual
        raw = loop.crosstalk, loop.smoothing, loop.per_residual
        yield "weight", np.array(weights), np.array(raw)


def _address(raw: Array, point: int, target: Format) -> Array:
    """A table's entry stands for the middle of the values that address it."""
    return (raw << target.fraction_bits >> point) + 0.5


def _estimator(
    ideal: reference.Track, raw: estimator.Track, loop: estimator.Loop, config: Config
) -> Iterator[_Pair]:
    points, stored = points_of(config), estimator.STORED_PHASE_BITS
    yield "burst (rail values)", ideal.values, raw.values
    yield "table_phase", ideal.phases / math.tau, _address(raw.phases, stored, config.table_phase)
    yield "filter_delay", ideal.timings, _address(raw.timings, points.timing, config.filter_delay)
    addresses = np.array([estimator.gain_address(gain, points) for gain in raw.gains])
    inverses = loop.inverse_gains[addresses]
    signs = [estimator.soft_sign(*each, points) for each in zip(raw.values, inverses, strict=True)]
    ideal_signs = np.vectorize(reference.soft_sign, [float])(ideal.values, ideal.gains)
    yield "decision", ideal_signs, np.array(signs)
    yield "gain_address", ideal.gains, addresses + 0.5
    yield "inverse_gain", np.vectorize(reference.inverse_of)(ideal.gains) / math.tau, inverses
    yield "phase_error", ideal.errors / math.tau, raw.errors
    yield "phase", ideal.phases / math.tau, raw.phases << points.phase - stored
    yield "frequency", ideal.frequencies / math.tau, raw.frequencies
    yield "timing", ideal.timings, raw.timings


def _weighting(ideal: reference.Track, raw: estimator.Track, config: Config) -> Iterator[_Pair]:
    points, block = points_of(config), np.s_[KNOWN_SYMBOLS : KNOWN_SYMBOLS + TRIAL_SYMBOLS]
    deviation = ideal.residuals[block].mean() * math.sqrt(math.pi / 2)
    raw_deviation = weighting.deviation_of_sum(raw.residuals[block].sum(), points)
    inverse = weighting.inverse_variance_of(raw_deviation, points)
    yield "deviation", np.array(deviation), np.array(raw_deviation)
    yield "inverse_variance", np.array(deviation**-2), np.array(inverse)
    precisions = [weighting.precision_of(gain, inverse, points) for gain in raw.gains[block]]
    yield "precision", ideal.gains[block] / deviation**2, np.array(precisions)


def _soft_values(ideal: Symbols, raw: Symbols, config: Config) -> Iterator[_Pair]:
    yield "nats", ideal.weighted, raw.weighted
    llrs = llrs_of(ideal.weighted, ideal.snrs, ideal.delta_a * DELTA_A.lsb)
    raw_llrs = demap(raw.weighted, raw.snrs, raw.delta_a, llr_cast(config))
    for name, own, raw_own in zip(("llr (signs)", "llr (levels)"), llrs, raw_llrs, strict=True):
        yield name, own / 2**LLR_UNIT_BITS, raw_own


def _burst_decoder(stages: ReferenceStages, burst: Burst, config: Config) -> Iterator[_Pair]:
    """Both arithmetics take the setting, start and length that the reference has found."""
    if not (found := search(stages, CORE)):
        return
    setting, length = found.symbols.setting, len(found.block)
    first, signs = found.symbols.start - KNOWN_SYMBOLS, stages.locate_preamble(setting).signs
    count = KNOWN_SYMBOLS + length + len(FLAG)
    on_air = np.s_[LEAD : LEAD + (first + count) * PER_SYMBOL]
    yield "burst (samples)", as_rails(stages.samples()[on_air]), burst.samples[on_air]
    ideal_loop, loop = stages.loop(setting, first, signs), estimator.loops_of(config)[setting]
    ideal = reference.track(ideal_loop, count, None)
    raw = estimator.track(burst, loop, first, signs, count, None)
    yield from _estimator(ideal, raw, loop, config)
    yield from _weighting(ideal, raw, config)
    again = reference.track(ideal_loop, count, (ideal.timings[-1], ideal.indices[-1]))
    settled = raw.timings[-1], raw.indices[-1]
    yield from _soft_values(
        stages.symbols_of(ideal_loop, again, setting, length),
        symbols_of(burst, loop, setting, first, signs, length, settled),
        config,
    )


def _pairs(samples: Array, config: Config) -> Iterator[_Pair]:
    floating = FloatingPoint(config)
    exact, raw = (
        CoreReceiver(stage=s).converted(samples) for s in (CoreStage.FLOAT, CoreStage.DECODERS)
    )
    yield "rx_sample", config.rx_sample.real(exact), raw
    ideal, channel = floating.channel_filter()(exact), BitTrue(config).channel_filter()(raw)
    yield "channel", config.channel.real(ideal), channel
    sectors = burst_finder.sectors_of(channel.ravel(), sector_tangents(config))
    yield "sector", np.angle(front_end.as_complex(ideal)) / math.tau, sectors
    for at, detection in floating.find_bursts(ideal):
        if LEAD <= at <= len(channel) - SAMPLES:
            ideal_window, window = ideal[at - LEAD :], channel[at - LEAD :]
            level = np.hypot(*config.channel.real(ideal[at:][:PREAMBLE_SAMPLES]).T).mean()
            yield "agc_gain", np.array(1 / level), np.array(burst_cutter.gain_for(window, config))
            stages = ReferenceStages(front_end.cut(ideal_window, detection))
            yield from _burst_decoder(stages, burst_cutter.cut(window, detection, config), config)
    yield from _tables(config)


def statistics_of(ideal: Array, raw: Array, number: Format, is_cyclic: bool) -> Statistics:
    ideal = ideal % 1 if is_cyclic else ideal

    def sqnr_db(values: Array) -> float:
        errors = number.real(values) - ideal
        noise = np.mean((errors - np.rint(errors) if is_cyclic else errors) ** 2)
        return 10 * math.log10(np.mean(ideal**2) / noise) if noise else math.inf

    rounded = np.rint(ideal / number.lsb)
    limited = rounded if is_cyclic else rounded.clip(number.low, number.high)
    magnitudes = np.log2(np.abs(ideal).clip(2 ** EDGES[0], 2 ** EDGES[-1]))
    return Statistics(
        number,
        np.histogram(magnitudes, EDGES)[0],
        float(np.abs(ideal).max()),
        int(np.count_nonzero(limited != rounded)),
        len(ideal),
        sqnr_db(limited),
        sqnr_db(raw),
    )


def measure_signals(
    config: Config, scene: Scene, esn0_db: float, seed: int
) -> dict[str, Statistics]:
    """Over `BURSTS` bursts. `scene` must be at the core's rate, and on its channel."""
    recorded = islice(capture(scene, esn0_db, chunk_generator(seed, esn0_db, 0)), BURSTS)
    config, pairs = core_config(config), defaultdict(list)
    for name, ideal, raw in _pairs(np.concatenate([piece for piece, _ in recorded]), config):
        pairs[name].append(np.array([ideal.ravel(), raw.ravel()], float))
    joined = {name: np.concatenate(own, axis=1) for name, own in pairs.items()}
    return {
        name: statistics_of(ideal, raw, config.format_of(name), name in _CYCLIC)
        for name, (ideal, raw) in joined.items()
    }

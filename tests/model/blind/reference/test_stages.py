"""Both arithmetics against the waveform's own definition, and then against each other."""

import numpy as np
import pytest

from magmsk import Config, Link
from magmsk.blind.burst_decoder.search import DEEP, search
from magmsk.fec.encoding import encode
from magmsk.sim.blind import BitTrueCore
from magmsk.sim.capture import Scene
from magmsk.sim.conditions import under
from magmsk.sim.false_messages import detections
from recordings import PLAIN, payloads, recorded


def demodulated(scene, esn0_db, arith, count=20):
    """Each burst's symbols with the setting for a steady carrier, and the block that was sent."""
    for stages, block in detections(scene, BitTrueCore(arith=arith), esn0_db, 1, count):
        yield next(stages.demodulate(stages.locate_preamble(0), stages.trials()[0])), block


@pytest.mark.parametrize("arith", ["fixed", "float"])
def test_a_clean_burst_gives_the_levels_that_were_sent(arith):
    errors, neighbours = [], []
    for symbols, block in demodulated(Scene(), 60, arith):
        levels = (1 - 2.0 * block) * (1.2 - 0.4 * encode(block[None], Link().code)[0])
        values = symbols.weighted / symbols.snrs
        errors += [*(values / np.abs(values).mean() * np.abs(levels).mean() - levels)[2:-2]]
        neighbours += [*(levels[:-4] + levels[4:])]
    assert np.std(errors) < 0.04
    # Without the equaliser, each neighbour would add 0.028 of itself.
    assert abs(np.polyfit(neighbours, errors, 1)[0]) < 0.015


@pytest.mark.parametrize(("arith", "nat"), [("fixed", 16), ("float", 1)])
def test_the_weighted_values_are_half_of_true_llrs(arith, nat):
    """A true LLR of a Gaussian channel has the mean 4 Es/N0, and twice that as its variance."""
    pairs = demodulated(Scene(PLAIN), 7, arith, 100)
    llrs = np.concatenate([2 * symbols.weighted / nat * (1 - 2.0 * b) for symbols, b in pairs])
    assert llrs.mean() == pytest.approx(4 * 10**0.7, rel=0.08)
    assert llrs.var() == pytest.approx(2 * llrs.mean(), rel=0.25)


@pytest.mark.parametrize(
    ("condition", "code", "esn0_db"),
    [("white-noise", "conv", 4.5), ("fleet", "none", 6), ("rayleigh", "turbo", 15)],
)
@pytest.mark.parametrize("core", [False, True])
def test_the_bit_true_model_receives_what_the_reference_does(condition, code, esn0_db, core):
    samples, bursts = recorded(under(condition, Link(code=code)), esn0_db, 300)
    fixed, floating = (set(payloads(samples, arith=a, core=core)) for a in ("fixed", "float"))
    assert len(floating) < len(bursts)
    assert len(fixed ^ floating) <= 0.05 * len(bursts)
    assert abs(len(fixed) - len(floating)) <= 7


def test_both_measure_the_same():
    scene, alike = under("fleet", Link()), 0
    samples, _ = recorded(scene, 12, 30)
    cores = (BitTrueCore(arith=arith) for arith in ("fixed", "float"))
    both = (core.receive_bursts([samples], scene.rate, scene.offset_hz) for core in cores)
    for (_, one, fixed, *_), (_, other, floating, *_) in zip(*both, strict=True):
        assert (fixed.payload, fixed.code) == (floating.payload, floating.code)
        assert fixed.carrier_hz == pytest.approx(floating.carrier_hz, abs=5)
        # Near a tie they may choose different settings, and a faster one absorbs more of the noise.
        is_alike = one.decoded.found.symbols.setting == other.decoded.found.symbols.setting
        assert fixed.snr_db == pytest.approx(floating.snr_db, abs=0.35 if is_alike else 1.2)
        assert fixed.delta_a == pytest.approx(floating.delta_a, abs=0.015 if is_alike else 0.045)
        alike += is_alike
    assert alike >= 24


def test_the_reference_has_no_word_lengths():
    narrow = Config.from_dict({"channel_tap": "s0.6", "llr": "s1.2", "phasor": "s1.4"})
    found = [
        [search(stages, DEEP) for stages, _ in detections(Scene(), receiver, 8, 1, 5)]
        for receiver in (BitTrueCore(arith="float"), BitTrueCore(arith="float", config=narrow))
    ]
    for usual, other in zip(*found, strict=True):
        assert np.array_equal(usual.symbols.weighted, other.symbols.weighted)

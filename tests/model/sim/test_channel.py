import numpy as np
import pytest
from scipy import integrate, special, stats

from magmsk import Channel, Link, Workers, simulate
from magmsk.sim.link import draw_chunk
from magmsk.sim.noise import generator


@pytest.mark.parametrize("doppler_hz", [10, 200])
def test_rayleigh_fading_has_clarke_s_autocorrelation(doppler_hz):
    gains = Channel("rayleigh", doppler_hz=doppler_hz).gains(generator(1), 4000, 2048)
    lags = np.arange(0, 2048, 89)
    measured = (gains[:, lags] * gains[:, :1].conj()).mean(axis=0)
    assert np.allclose(measured, special.j0(2 * np.pi * doppler_hz * lags / 76_800), atol=0.05)


@pytest.mark.parametrize(("fading", "k"), [("rayleigh", 0), ("rician", 10**0.6)])
def test_the_envelope_has_its_distribution(fading, k):
    envelope = abs(Channel(fading, k_factor_db=6).gains(generator(2), 20_000, 8)[:, 5])
    law = stats.rice((2 * k) ** 0.5, scale=(0.5 / (k + 1)) ** 0.5)
    assert stats.kstest(envelope, law.cdf).pvalue > 0.01


@pytest.mark.parametrize("arith", ["float", "fixed"])
def test_plain_gmsk_in_slow_rayleigh_fading_agrees_with_theory(arith):
    def lost(power):
        return np.exp(-power) * (1 - (1 - stats.norm.sf((2 * 10**1.5 * power) ** 0.5)) ** 192)

    link = Link(code="none", channel=Channel("rayleigh", doppler_hz=0))
    point = simulate(link, [15], arith=arith, errors=2000, workers=Workers(1)).points[15]
    assert point.per == pytest.approx(integrate.quad(lost, 0, 2)[0], rel=0.07)


def test_the_amplifier_follows_rapp_s_curve_and_keeps_the_phase():
    out = Channel(backoff_db=0).amplify(1j * np.array([1.2e-3, 1.2, 1200]), 1.2)
    assert np.allclose(out, [1e-3j, 2**-0.25 * 1j, 1j])


def test_the_amplifier_compresses_delta_a_unless_it_is_backed_off():
    def levels(backoff_db):
        return Link(channel=Channel(backoff_db=backoff_db)).levels

    assert levels(None).below_peak_db == pytest.approx(1.41, abs=0.01)
    assert levels(30).below_peak_db == pytest.approx(31.41, abs=0.03)
    assert levels(30).delta_a == pytest.approx(0.4, abs=1e-3)
    assert levels(-10).delta_a < 0.02


@pytest.mark.parametrize(
    "channel", [Channel(), Channel(backoff_db=0), Channel("rician", backoff_db=3)]
)
def test_es_n0_is_measured_after_amplifier_and_fading(channel):
    _, receptions = next(draw_chunk(Link("paper", delta_a=0.8, channel=channel), 7, 1, 0))
    parts = list(receptions)
    total = np.mean([abs(part.samples()[:, 320:1792]) ** 2 for part in parts])
    assert 10 * np.log10(8 * (total / parts[0].noise_variance - 1)) == pytest.approx(7, abs=0.15)

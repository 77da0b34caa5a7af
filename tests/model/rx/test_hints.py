import itertools

import numpy as np
import pytest

from magmsk.sim.capture import Scene
from magmsk.sim.noise import complex_noise, generator
from recordings import received, recorded, sent


def test_advice_corrects_the_centre_ignores_spurs_and_comes_without_an_end():
    spur = 3 * np.exp(2j * np.pi * 0.42 * np.arange(40_950))
    endless, warnings = itertools.repeat(sent(offset=3000)[: len(spur)] + spur), []
    pieces = itertools.takewhile(lambda _: not warnings, endless)
    assert not received(pieces, offset=None, center=162e6, warn=warnings.append)
    assert "no message in 30" in warnings[0]
    assert "Try --center 162.0220M" in warnings[0]


@pytest.mark.parametrize(
    ("samples", "rate", "offset", "advice"),
    [
        (lambda: np.zeros(50_000, complex), 96_000, 0, "no sample differs"),
        (lambda: (1 + 1j) * complex_noise(generator(1), (99_000,)).real, 48_000, 0, "--audio"),
        (lambda: complex_noise(generator(1), (200_000,)), 96_000, 0, "only noise"),
        (lambda: complex_noise(generator(1), (99_000,)).real, 48_000, None, "discriminator"),
        (sent, 96_000, 0, "Try --offset 25.0k"),
        (lambda: sent(offset=0), 192_000, 0, "Check --rate"),
        (lambda: recorded(Scene(), 1, 20)[0], 96_000, 25_000, "bursts began"),
    ],
)
def test_when_nothing_decodes_it_says_what_was_seen(samples, rate, offset, advice):
    warnings = []
    assert not received(samples(), rate, offset=offset, warn=warnings.append)
    assert len(warnings) == 1
    assert advice in warnings[0]

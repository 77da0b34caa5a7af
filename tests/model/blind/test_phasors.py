import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from magmsk.blind.phasors import magnitude_in_eighths, sector, sector_tangents
from word_lengths import configs

PARTS = st.integers(-(2**44), 2**44)


@given(PARTS, PARTS, configs("sector"))
def test_phase_and_magnitude_are_near_the_true_ones(i, q, config):
    if i or q:
        turns = config.sector.real(sector(i, q, sector_tangents(config)))
        error = np.angle(complex(i, q) * np.exp(-2j * np.pi * turns))
        assert abs(error) < 1.2 * np.pi * config.sector.lsb
        assert magnitude_in_eighths(i, q) == pytest.approx(8 * abs(complex(i, q)), rel=0.031)

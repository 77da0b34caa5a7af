import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from magmsk.blind.phasors import SECTORS, magnitude_in_eighths, sector

PARTS = st.integers(-(2**44), 2**44)


@given(PARTS, PARTS)
def test_phase_and_magnitude_are_near_the_true_ones(i, q):
    if i or q:
        turn = np.angle(complex(i, q) * np.exp(-2j * np.pi * sector(i, q) / SECTORS))
        assert abs(turn) < 1.15 * np.pi / SECTORS
        assert magnitude_in_eighths(i, q) == pytest.approx(8 * abs(complex(i, q)), rel=0.031)

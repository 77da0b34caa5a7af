from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from magmsk import Config, Format
from magmsk.sim.blind import AT_THE_CORE
from magmsk.sim.core_signals import EDGES, measure_signals, statistics_of
from magmsk.sim.core_stages import CORE_KEYS


@cache
def measured(dbfs=-18, **formats):
    return measure_signals(Config.from_dict(formats), replace(AT_THE_CORE, level_dbfs=dbfs), 5, 1)


@pytest.mark.parametrize("bits", [6, 12])
def test_a_full_scale_sine_has_the_textbook_s_sqnr(bits):
    number = Format(True, 0, bits - 1)
    sine = number.real(number.high) * np.sin(np.arange(100_000))
    seen = statistics_of(sine, np.floor(sine / number.lsb), number, is_cyclic=False)
    assert seen.own_sqnr_db == pytest.approx(6.02 * bits + 1.76, abs=0.6)
    # Truncation adds a bias of half a step, which makes the error's power four times as large.
    assert seen.sqnr_db == pytest.approx(seen.own_sqnr_db - 6.02, abs=0.4)
    assert seen.overflows == 0


def test_overflows_are_counted_but_a_phase_may_wrap():
    values, number = np.array([0.3, 0.99, 1.5, 3]), Format(False, 0, 3)
    seen = statistics_of(values, np.zeros(4), number, is_cyclic=False)
    assert (seen.overflows, seen.values, seen.largest) == (3, 4, 3)
    assert EDGES[:-1][seen.histogram > 0].tolist() == [-2, -0.5, 0.5, 1.5]
    assert statistics_of(values, np.zeros(4), number, is_cyclic=True).overflows == 0


def test_every_format_of_the_core_has_a_signal_that_follows_the_reference():
    keys = {name.split()[0] for name in measured()}
    assert keys == {"rx_sample", *CORE_KEYS} - {"extrinsic_extra_bits", "survivor_steps"}
    assert [name for name, seen in measured().items() if seen.sqnr_db < 22] == ["llr (signs)"]
    assert all(seen.sqnr_db < seen.own_sqnr_db + 0.5 for seen in measured().values())


def test_a_level_or_a_bit_moves_the_sqnr_by_as_much():
    usual = measured()["rx_sample"].sqnr_db
    assert usual - measured(-78)["rx_sample"].sqnr_db == pytest.approx(60, abs=0.2)
    narrow = measured(nats="s11.2", burst="s1.7")
    assert measured()["nats"].own_sqnr_db - narrow["nats"].own_sqnr_db == pytest.approx(12, abs=0.3)
    assert narrow["burst (samples)"].overflows > 20 > measured()["burst (samples)"].overflows

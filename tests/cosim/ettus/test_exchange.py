"""The checks of `make ettus`, with our model of the converters in the place of Ettus's."""

import numpy as np
import pytest

from magmsk import Code, Config, Workers
from magmsk.device.core_model import Burst, emission
from magmsk.device.radio import RAIL
from magmsk.modem.spectrum import mask_margin_db
from magmsk_cosim.b210.build import build_core
from magmsk_cosim.ettus import faint
from magmsk_cosim.ettus.board import ModelledBoard
from magmsk_cosim.ettus.converters import up_convert
from magmsk_cosim.ettus.exchange import exchange
from magmsk_hdl.b210.b210_core import B210Core

pytestmark = pytest.mark.long

CONFIG = Config()


@pytest.mark.parametrize("channels", [1, 2])
def test_every_code_goes_both_ways_on_time_and_within_the_mask(channels):
    board = ModelledBoard(build_core(B210Core(CONFIG, channels=channels)))
    with board.device:
        result = exchange(board, CONFIG)
    assert result.problems == []
    assert (len(result.sent), len(result.received)) == (5, 3)
    assert min(each.margin_db for each in result.sent) > 10
    late = result._replace(received=[each._replace(late=19.2) for each in result.received])
    assert len(late.problems) == 3


def test_a_burst_that_just_stops_breaks_the_mask_and_so_does_the_next():
    burst = RAIL.real(emission(Burst(b"hello", Code.CONV, 0.4), CONFIG)) @ [1, 1j]
    for dac in up_convert([burst[:500], burst], 0, 1):
        assert mask_margin_db(np.pad(dac, 4000)[::200], 153_600) < -10


def twelve_bits(*given):
    return faint.modelled_down_converter(*given) + 8 >> 4 << 4


@pytest.mark.parametrize("channels", [1, 2])
def test_four_steps_of_noise_are_enough(channels):
    trial = faint.FaintBursts(faint.modelled_down_converter, 4, CONFIG, channels)
    assert abs(trial.curves(96, Workers(1)).loss(faint.PER, 1).value) < faint.MOST_LOSS_DB


def test_twelve_bits_would_be_deaf_there():
    lost_by = faint.FaintBursts(twelve_bits, 4, CONFIG).run(7, 0)
    assert lost_by.tolist() == [0b10] * len(lost_by)

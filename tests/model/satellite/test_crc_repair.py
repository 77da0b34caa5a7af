import numpy as np
import pytest

from magmsk.ais.frame import BLOCK_START
from magmsk.ais.framer import frame_one
from magmsk.satellite.crc_repair import Repair, find_frame


@pytest.mark.parametrize(
    ("weak", "sure", "repairs"),
    [
        ([], [], set(Repair)),
        ([60], [], {Repair.FLIPS, Repair.SYNDROME}),
        ([], [60], {Repair.SYNDROME}),
        ([60, 150], [], {Repair.SYNDROME}),
        ([], [60, 150], set()),
    ],
)
def test_each_repair_mends_the_couples_that_it_should(weak, sure, repairs):
    payload = bytes(range(3, 24))
    frames = frame_one(payload)
    llrs = np.pad(40.0 - 80 * frames.phase[0, : frames.lengths[0]], 40, constant_values=40)
    for symbols, size in ((weak, -0.1), (sure, -1)):
        for symbol in symbols:
            llrs[40 + BLOCK_START + symbol :][:2] *= size
    found = {how: find_frame(llrs, how) for how in Repair}
    assert {how for how, framed in found.items() if framed} == repairs
    assert all(found[how].payload == payload for how in repairs)

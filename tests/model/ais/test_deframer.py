import numpy as np
import pytest

from magmsk.ais.deframer import Status, deframe
from magmsk.ais.framer import frame, frame_one


@pytest.mark.parametrize("length", [*range(5, 127, 11), 133])
def test_a_batch_comes_back(length):
    batch = np.random.default_rng(length).integers(0, 256, (300, length), np.uint8)
    groups = frame(batch)
    assert sorted(np.concatenate([group.rows for group in groups])) == list(range(300))
    for group in groups:
        assert deframe(group.block).messages() == [row.tobytes() for row in batch[group.rows]]


def test_every_single_error_is_refused_and_every_kind_of_fault_is_seen():
    seen = set()
    for seed in range(40):
        block = frame_one(np.random.default_rng(seed).bytes(21)).block[0]
        result = deframe(block ^ np.eye(len(block), dtype=np.uint8))
        assert set(result.messages()) == {None}
        seen |= set(result.status.tolist())
    assert seen == set(Status) - {Status.OK}

"""The self-test's stored vectors."""

import pytest

from magmsk import Code, Config
from magmsk.blind.burst_decoder.record import from_record
from magmsk.device import registers, self_test
from magmsk.device.messages import CODES


@pytest.mark.parametrize("channels", [1, 2])
def test_the_self_test_needs_both_decoders_and_list_decoding(channels):
    records = self_test.vectors(Config(), CODES, channels).records
    found = [from_record(each[registers.STAMP_BYTES :]).found for each in records]
    assert {each.decoder: each.payload for each in found} == self_test.PAYLOADS
    assert found[Code.CONV.number].rank > 0

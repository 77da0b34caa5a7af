import pytest

from magmsk import Code, Config, example_payloads, receive_ideal, transmit
from magmsk.ais.framer import frame_one
from magmsk.modem.modulator import block_power
from magmsk.sim.levels import input_level, through_awgn
from magmsk.sim.noise import generator


@pytest.mark.parametrize("code", Code)
def test_messages_come_back_through_the_bit_true_chain(code):
    config, payloads = Config(), [*example_payloads(), bytes(5), b"\xff" * 126, bytes(range(133))]
    for payload, sent in zip(payloads, transmit(payloads, code), strict=True):
        received = through_awgn(sent[None], 12, code, 0.4, config, generator(5))
        length = frame_one(payload).block.shape[1]
        assert receive_ideal(received, length, input_level(block_power(code, 0.4)), code) == [
            payload
        ]
        assert receive_ideal(0 * received, length, 0.1, code) == [None]

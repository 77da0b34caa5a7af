import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from magmsk import (
    Config,
    Link,
)
from magmsk.blind.arithmetic import BitTrue
from magmsk.blind.blind_receiver import BlindReceiver
from magmsk.blind.burst_decoder.search import DEEP
from magmsk.sim.blind import HostReceiver
from magmsk.sim.capture import Scene
from magmsk.sim.false_messages import receive_noise
from magmsk.sim.noise import complex_noise, generator
from recordings import EXAMPLES, PLAIN, payloads, received, recorded, sent
from support import OTHER_CONFIG, outside_rows


# The required figures. For the later cases, that is 0.8 dB more than an ideal list of 32 needs.
@pytest.mark.parametrize(
    ("scene", "esn0_db"),
    [
        (Scene(), 5.3),
        (Scene(Link(code="turbo")), 6.9),
        (Scene(PLAIN), 7.3),
        (Scene(PLAIN, trains_from_one=True), 7.3),
        (Scene(carrier_hz=(1500, 1500)), 5.45),
        (Scene(gap_symbols=(0, 0)), 5.45),
        (Scene(neighbour_db=40, level_dbfs=-50), 5.45),
        (Scene(Link(delta_a=0.25)), 6.1),
        (Scene(Link(delta_a=0.8)), 4.8),
        (Scene(Link(payload_bytes=126), clock_ppm=50), 6),
    ],
)
def test_at_most_one_burst_in_a_hundred_is_lost(scene, esn0_db):
    samples, bursts = recorded(scene, esn0_db)
    got, wanted = payloads(samples), {burst.payload for burst in bursts}
    assert len(set(got) & wanted) == len(got) >= 0.99 * len(bursts)


def test_noise_gives_no_message():
    assert receive_noise(Scene(), HostReceiver(), 60, 1).messages == 0


@settings(max_examples=40)
@given(
    st.lists(
        st.binary(min_size=5, max_size=126)
        | st.builds(bytes.__mul__, st.binary(min_size=1, max_size=3), st.integers(5, 42)),
        min_size=1,
        max_size=4,
    ),
    st.sampled_from(["none", "conv", "turbo"]),
    st.floats(0, 1),
)
def test_any_clean_burst_comes_back_once(messages, code, delta_a):
    assert payloads(sent(messages, code, delta_a, every=1, noise=0)) == messages


@pytest.mark.parametrize("byte", [0x00, 0xFF, 0x55, 0xAA, 0x7E, 0x33])
@pytest.mark.parametrize("code", ["none", "conv", "turbo"])
def test_a_payload_like_the_preamble_or_a_carrier_comes_back(byte, code):
    messages = [bytes([byte]) * length for length in (5, 21, 126)] + [b"\xaa\xaa\xaa\x7e" * 8]
    assert payloads(sent(messages, code, every=1)) == messages


def test_bursts_from_the_model_written_second_implementation_decode():
    rows, wanted = outside_rows("bursts.csv"), outside_rows("air_interface.csv")[0]["payload_hex"]
    for code, delta_a in (("conv", 0.4), ("turbo", 0.8)):
        burst = np.array([[float(r[f"{code}_{delta_a}_{rail}"]) for rail in "iq"] for r in rows])
        burst = burst @ [1, 1j]
        (message,) = received(burst, 76_800, offset=0)
        assert (message.payload.hex(), message.code) == (wanted, code)


@settings(max_examples=8)
@given(st.lists(st.integers(0, 60_000), max_size=30))
def test_cuts_in_the_stream_change_nothing(cuts):
    samples, _ = recorded(Scene(rate=76_800, offset_hz=0), 4.5, 25)
    whole = received(samples, 76_800, offset=0)
    assert len(whole) > 20
    assert received(np.split(samples, sorted(cuts)), 76_800, offset=0) == whole

    def bit_true(pieces):
        core = BlindReceiver(BitTrue(Config()), DEEP)
        results = [each for piece in pieces for each in core.feed(piece)] + core.finish()
        return [(at, x.decoded and (x.decoded.found.payload, x.decoded[1:])) for at, x in results]

    raw = np.rint(2048 * samples.view(np.float32).reshape(-1, 2)).astype(int)
    assert bit_true(np.split(raw, sorted(cuts))) == bit_true([raw])


def test_other_word_lengths_decode_too():
    samples, _ = recorded(Scene(), 6.5, 100)
    assert len(received(samples, config=OTHER_CONFIG)) > 95


def test_a_weak_burst_directly_behind_one_60_db_stronger_decodes():
    samples = sent([EXAMPLES[0], EXAMPLES[1]] * 2, every=1, noise=0).reshape(4, -1)
    samples = (samples * [[1], [1e-3], [1], [1e-3]]).ravel()
    noise = complex_noise(generator(4), samples.shape, 4e-7)
    assert payloads(samples + noise) == [EXAMPLES[0], EXAMPLES[1]] * 2

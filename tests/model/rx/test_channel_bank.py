from collections import Counter

import numpy as np
import pytest

from magmsk.sim.capture import Scene
from recordings import EXAMPLES, payloads, received, recorded, sent


@pytest.mark.parametrize("offset", [0, 25_000])
def test_swapped_i_and_q_do_no_harm(offset):
    samples, bursts = recorded(Scene(offset_hz=offset), 8, 200)
    warnings = []
    got = payloads(samples.imag + 1j * samples.real, offset=offset, warn=warnings.append)
    assert got == [burst.payload for burst in bursts]
    assert ["swapped" in text for text in warnings] == [True] * bool(offset)


def two_channels(lower=-25_000, rate=96_000):
    a, b = (
        sent(EXAMPLES[:4], offset=lower, rate=rate),
        sent(EXAMPLES[:3:-1], offset=lower + 50_000, rate=rate),
    )
    length = max(len(a), len(b)) + rate // 5
    return np.pad(a, (0, length - len(a))) + np.pad(b, (length - len(b), 0))


def test_an_offset_gives_one_channel_though_the_other_lies_at_its_mirror_image():
    assert payloads(two_channels()) == EXAMPLES[:3:-1]


@pytest.mark.parametrize(("lower", "rate"), [(-25_000, 96_000), (0, 192_000), (-95_000, 250_000)])
def test_a_centre_frequency_gives_both_channels_in_order(lower, rate):
    options = {"offset": None, "center": 161_975_000 - lower}
    messages = received(two_channels(lower, rate), rate, **options)
    wanted = [(p, "A") for p in EXAMPLES[:4]] + [(p, "B") for p in EXAMPLES[4:]]
    assert Counter((m.payload, m.channel) for m in messages) == Counter(wanted)
    assert [m.time for m in messages] == sorted(m.time for m in messages)
    assert payloads(two_channels(lower, rate), rate, channel="A", **options) == EXAMPLES[:4]


@pytest.mark.parametrize(
    "options",
    [
        {"center": 162e6},
        {"center": 162.003e6, "offset": None},
        {"center": 161.995e6, "offset": None},
    ],
)
def test_swapped_i_and_q_do_no_harm_with_a_centre_frequency(options):
    samples = sent(offset=162_025_000 - options["center"]).conj()
    assert [(m.payload, m.channel) for m in received(samples, **options)] == [
        (p, "B") for p in EXAMPLES
    ]


def test_a_picked_channel_never_gives_the_other_s_messages():
    assert not received(sent(offset=-25_000), offset=None, center=162e6, channel="b")


@pytest.mark.parametrize("is_swapped", [False, True])
@pytest.mark.parametrize("options", [{"offset": None, "center": 162e6}, {}])
def test_the_image_of_a_strong_burst_is_not_taken_for_a_message(is_swapped, options):
    clean = sent(noise=1e-6)
    unequal = clean.real + 1.05j * clean.imag
    messages = received(unequal.conj() if is_swapped else unequal, **options)
    channel = "A" if is_swapped and options else "B"
    assert [(m.payload, m.channel) for m in messages] == [(p, channel) for p in EXAMPLES]

"""A radio whose oscillator is off, which moves the channels and the sample rate alike."""

import re

import numpy as np
import pytest

from magmsk import InputError, Link
from magmsk.rx.carrier_search import CarrierSearch
from magmsk.rx.tuner import Tuner, frame_length, frames
from magmsk.sim.capture import Scene
from magmsk.sim.noise import complex_noise, generator
from recordings import EXAMPLES, PLAIN, payloads, received, recorded, sent

CHANNEL_B = 162_025_000


def by_a_radio(ppm, esn0_db, count, rate=192_000, offset=25_000, **scene):
    shift = -1e-6 * ppm * (CHANNEL_B - offset)
    return recorded(
        Scene(rate=rate * (1 + 1e-6 * ppm), offset_hz=offset + shift, **scene), esn0_db, count
    )


@pytest.mark.parametrize("ppm", [-100, -57, -15, 12, 21, 83, 100])
def test_it_is_followed_from_the_first_burst_and_reported(ppm):
    samples, bursts = by_a_radio(ppm, 12, 12, gap_symbols=(0, 3000))
    warnings = []
    messages = received(samples, 192_000, warn=warnings.append)
    assert [m.payload for m in messages] == [burst.payload for burst in bursts]
    assert [m.time for m in messages] == pytest.approx(
        [b.start / 192_000 for b in bursts], abs=2e-4
    )
    true_hz = [burst.carrier_hz - 162 * ppm for burst in bursts]
    assert [m.carrier_hz for m in messages] == pytest.approx(true_hz, abs=20)
    assert len(warnings) == 1 or abs(ppm) < 15
    for text in warnings:
        assert int(re.search(r"--ppm (-?\d+)", text)[1]) == pytest.approx(ppm, abs=4)


@pytest.mark.parametrize(
    ("link", "esn0_db"),
    [(Link(), 5.5), (PLAIN, 7), (Link(payload_bytes=126), 6), (Link(payload_bytes=5), 6)],
)
def test_weak_bursts_are_followed_as_well_as_when_it_is_given(link, esn0_db):
    samples, bursts = by_a_radio(-94, esn0_db, 100, 96_000, 0, link=link, gap_symbols=(0, 5000))
    wanted = {burst.payload for burst in bursts}
    found, given = (payloads(samples, offset=0, ppm=ppm) for ppm in (0, -94))
    assert len(found) == len(set(found) & wanted) >= len(given) - 3 >= 94


@pytest.mark.parametrize("satellite", [False, True])
def test_ppm_corrects_the_tuning_and_the_clock(satellite):
    samples, bursts = by_a_radio(400, 15, 6, 250_000, gap_symbols=(2000, 3000))
    warnings, options = [], {"offset": None, "center": 162e6, "satellite": satellite}
    messages = received(samples, 250_000, ppm=400, warn=warnings.append, **options)
    assert [(m.payload, m.channel) for m in messages] == [(b.payload, "B") for b in bursts]
    assert [m.carrier_hz for m in messages] == pytest.approx([b.carrier_hz for b in bursts], abs=20)
    assert messages[-1].time == pytest.approx(bursts[-1].start / 250_100, abs=1e-4)
    assert not warnings


def test_both_channels_are_followed_past_a_spur_and_a_weak_image():
    a, b = (
        sent(EXAMPLES[:4], offset=-35_000, noise=1e-6),
        sent(EXAMPLES[4:], offset=15_000, noise=1e-6),
    )
    samples = np.pad(a, (0, len(b))) + np.pad(b, (len(a), 0))
    samples += np.exp(2j * np.pi * 0.35 * np.arange(len(samples)))
    messages = received(samples.real + 1.05j * samples.imag, offset=None, center=162e6)
    assert [(m.payload, m.channel) for m in messages] == list(
        zip(EXAMPLES, "AAAABBBB", strict=True)
    )


def test_a_drifting_radio_is_followed_out_of_the_receiver_s_reach():
    samples, bursts = recorded(Scene(gap_symbols=(9000, 9000)), 25, 40)
    seconds = np.arange(len(samples)) / 96_000
    messages = received(samples * np.exp(-1j * np.pi * 100 * seconds**2))
    assert [m.payload for m in messages] == [burst.payload for burst in bursts]
    assert messages[-1].carrier_hz < -3300


@pytest.mark.parametrize(("rate", "offset"), [(96_000, 25_000), (24_000, 0), (1e6, -450_000)])
def test_noise_looks_like_no_burst(rate, offset):
    tuner, search = Tuner(rate, offset), CarrierSearch(rate, offset)
    noise = complex_noise(generator(1), (int(3 * rate),))
    assert [
        hz for frame in frames([noise], frame_length(rate)) for hz in search(tuner(frame))
    ] == []


@pytest.mark.parametrize(
    ("samples", "options", "cause"),
    [
        (np.zeros(9, complex), {"ppm": 1001}, "ppm must be"),
        (np.zeros(9, complex), {"ppm": float("nan")}, "ppm must be"),
        (np.zeros(9, complex), {"ppm": "40"}, "ppm must be"),
        (np.zeros(9, complex), {"ppm": -200}, "offset"),
        (np.zeros(9), {"ppm": 3, "offset": None}, "audio"),
    ],
)
def test_a_wrong_ppm_is_refused(samples, options, cause):
    with pytest.raises(InputError, match=cause):
        received(samples, **options)

"""`receive(satellite=True)`. `magmsk report satellite` measures it closely."""

from dataclasses import replace

import numpy as np
import pytest

from magmsk import InputError, Link, baseband, example_payloads, receive
from magmsk.report.satellite import SCENES
from magmsk.satellite.methods import NAMES
from magmsk.sim.arrivals import FULL_SCALE_ESN0_DB
from magmsk.sim.collisions import PLAIN, Collisions, recording_of
from magmsk.sim.noise import complex_noise, generator


def received(samples, **options):
    return list(receive(samples, 96_000, offset=25_000, satellite=True, warn=print, **options))


def scene(traffic, esn0_db, count):
    rng = generator(5)
    arrivals = traffic.arrivals(esn0_db, count, rng)
    return arrivals, recording_of(arrivals, rng)


@pytest.mark.parametrize(
    ("name", "shares"),
    [
        ("one, carrier error up to 5.8 kHz", [0.99]),
        ("one, index 0.45", [0.98]),
        ("one, index 0.55", [0.98]),
        ("two, 5 dB apart", [0.97, 0.95]),
        ("two, 3 dB apart", [0.85, 0.85]),
        ("four, 8 dB apart", [0.98, 0.95, 0.85, 0.75]),
        ("two of message 27, 3 dB apart", [0.8, 0.8]),
        ("two with conv, 3 dB apart", [0.85, 0.85]),
    ],
)
def test_enough_is_recovered_with_nothing_wrong_and_nothing_twice(name, shares):
    arrivals, pieces = scene(*SCENES[name], 200)
    printed = [message.payload for message in received(pieces)]
    sent = [arrival.payload for arrival in arrivals]
    assert len(set(printed)) == len(printed) and set(printed) <= set(sent)
    for rank, share in enumerate(shares):
        assert np.mean([payload in printed for payload in sent[rank :: len(shares)]]) >= share


@pytest.mark.parametrize("method", NAMES)
@pytest.mark.parametrize("size", [12, 21])
def test_every_method_finds_a_burst_under_another(method, size):
    radio = replace(PLAIN, link=replace(PLAIN.link, payload_bytes=size))
    arrivals, pieces = scene(Collisions((14, 0), radio), 15, 20)
    printed = [message.payload for message in received(pieces, method=method)]
    assert len(set(printed)) == len(printed) >= 18
    assert set(printed) <= {arrival.payload for arrival in arrivals}


@pytest.mark.parametrize(
    "radio", [replace(PLAIN, index=0.47), replace(PLAIN, link=Link("air", "turbo", 0.6))]
)
def test_the_measurements_are_those_of_each_burst_alone(radio):
    arrivals, pieces = scene(Collisions((6, 0), radio), 13, 20)
    messages = {message.payload: message for message in received(pieces)}
    for number, arrival in enumerate(arrivals):
        message = messages[arrival.payload]
        assert message.time == pytest.approx(arrival.time, abs=3e-5)
        assert message.carrier_hz == pytest.approx(arrival.carrier_hz, abs=10)
        assert message.modulation_index == pytest.approx(radio.index, abs=0.015)
        # What cancellation leaves counts as noise.
        assert -3 < message.snr_db - arrival.esn0_db < 2
        noise_dbfs = -FULL_SCALE_ESN0_DB
        assert message.level_dbfs == pytest.approx(noise_dbfs + arrival.esn0_db, abs=1)
        assert (message.code, message.cancelled) == (radio.link.code, number % 2)


@pytest.mark.parametrize("method", ["colavolpe", "prevost"])
def test_the_papers_methods_say_only_what_they_measured(method):
    messages = received(scene(Collisions(), 6.5, 60)[1], method=method)
    repaired = [message.corrected_bits for message in messages if message.repair != "none"]
    assert len(repaired) > 2 and 1 <= max(repaired) <= 4
    assert (messages[0].modulation_index is None) == (method == "colavolpe")


@pytest.mark.parametrize("method", ["best", "colavolpe"])
def test_bursts_that_do_not_decode_are_told_from_no_bursts(method, capsys):
    assert (
        received(scene(Collisions(radio=replace(PLAIN, linewidth_hz=400)), 6, 60)[1], method=method)
        == []
    )
    assert "began" in capsys.readouterr().out


def test_the_result_does_not_depend_on_how_the_stream_is_cut():
    whole = np.concatenate(scene(Collisions((4, 0), every=1), 12, 20)[1])
    assert received(np.array_split(whole, 97)) == received(whole)


@pytest.mark.parametrize("code", ["none", "conv", "turbo"])
def test_clean_bursts_of_any_length_come_once_and_a_repeat_comes_again(code):
    payloads = [*example_payloads(), bytes(range(133)), bytes(5), bytes(5)]
    samples = baseband(payloads, code, rate=96_000, offset=25_000, every=1)
    assert [message.payload for message in received(samples)] == payloads


@pytest.mark.parametrize("method", ["best", "colavolpe", "prevost"])
def test_what_holds_no_burst_gives_no_message(method):
    tone = np.exp(2j * np.pi * 26_000 / 96_000 * np.arange(20_000))
    noise = complex_noise(generator(1), (96_000,), 1)
    samples = np.concatenate([0 * tone, tone, np.nan * tone, 1e4 * noise, 1e-6 * noise])
    assert received(samples, method=method) == received(samples[:0], method=method) == []


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"satellite": True, "method": "psychic"}, "colavolpe"),
        ({"method": "prevost"}, "needs satellite"),
        ({"satellite": "prevost"}, "method="),
        ({"satellite": True, "method": "prevost", "strict": True}, "no effect"),
        ({"channel": "C"}, "need --satellite"),
        ({"center": 156.8e6}, "need --satellite"),
    ],
)
def test_options_that_make_no_sense_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        receive(np.zeros(9, complex), 96_000, **options)


def test_audio_is_refused():
    with pytest.raises(InputError, match="needs I/Q"):
        receive(np.zeros(9), 48_000, satellite=True)

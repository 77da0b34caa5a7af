"""`receive` on simulated and real recordings. `magmsk report receiver` measures it closely."""

import itertools
from collections import Counter

import numpy as np
import pyais
import pytest
import soxr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from magmsk import (
    Config,
    InputError,
    Link,
    baseband,
    example_payloads,
    open_recording,
    read_messages,
    receive,
    to_nmea,
    write_samples,
)
from magmsk.blind.blind_receiver import BlindReceiver
from magmsk.blind.burst_decoder.search import DEEP
from magmsk.report.receiver import TRANSMITTERS
from magmsk.sim.blind import IdealDiscriminator, Ours
from magmsk.sim.capture import Scene, capture
from magmsk.sim.false_messages import PASSING, hear_noise, risky_checks
from magmsk.sim.legacy_programs import discriminator_audio
from magmsk.sim.noise import complex_noise, generator
from support import OTHER_CONFIG, outside, outside_rows

PLAIN = Link(code="none")
EXAMPLES = example_payloads()


def recorded(scene, esn0_db, count=1024):
    pieces, sent = zip(*itertools.islice(capture(scene, esn0_db, generator(9)), count), strict=True)
    return np.concatenate(pieces), list(sent)


def heard(samples, rate=96_000, **options):
    return list(receive(samples, rate, **{"offset": 25_000, "warn": lambda _: None, **options}))


def payloads(*arguments, **options):
    return [message.payload for message in heard(*arguments, **options)]


def sent(messages=EXAMPLES, *arguments, offset=25_000, rate=96_000, noise=1e-3, **options):
    clean = np.concatenate(
        list(baseband(messages, *arguments, rate=rate, offset=offset, **options))
    )
    return clean + complex_noise(generator(3), clean.shape, noise)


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


@pytest.mark.parametrize("name", TRANSMITTERS)
@pytest.mark.parametrize("esn0_db", [14, 25])
def test_no_worse_than_a_discriminator_on_imperfect_transmitters(name, esn0_db):
    samples, bursts = recorded(TRANSMITTERS[name], esn0_db, 200)
    rival = IdealDiscriminator().payloads([samples], TRANSMITTERS[name], bursts)
    assert len(rival) > 150 or esn0_db < 25
    assert len(set(payloads(samples)) & {burst.payload for burst in bursts}) >= len(rival)


@pytest.mark.parametrize(
    ("link", "esn0_db"), [(Link(), 3.5), (PLAIN, 4.5), (Link(payload_bytes=53), 4)]
)
def test_the_worst_snr_gives_the_crc_few_chances_to_fail(link, esn0_db):
    assert 1e-5 < PASSING * risky_checks(Scene(link), Ours(), esn0_db, 1, 500) < 8e-5


def test_noise_gives_no_message():
    assert hear_noise(Scene(), Ours(), 60, 1).messages == 0


def test_strict_takes_only_first_candidates():
    samples, _ = recorded(Scene(), 4.5, 200)
    deep, strict = heard(samples), heard(samples, strict=True)
    assert {message.candidate for message in strict} == {1}
    assert {m.payload for m in strict} < {m.payload for m in deep}
    assert {m.repair for m in deep} == {"none", "code", "list"}
    assert 2 < np.mean([m.corrected_bits for m in deep]) < 5  # of 190, at a bit error rate near 2%


@pytest.mark.parametrize(
    ("scene", "esn0_db"),
    [
        (Scene(carrier_hz=(0, 1500)), 7),
        (Scene(Link(code="turbo", delta_a=0.8)), 15),
        (Scene(PLAIN), 9),
        (Scene(PLAIN, index=0.44), 18),
    ],
)
def test_the_measurements_are_the_true_values(scene, esn0_db):
    samples, bursts = recorded(scene, esn0_db, 100)
    pairs = [(m, b) for m in heard(samples) for b in bursts if m.payload == b.payload]
    assert len(pairs) > 97
    assert {message.code for message, _ in pairs} == {scene.link.code}
    assert max(abs(m.time - b.start / 96_000) for m, b in pairs) < 1 / 9600
    assert np.std([m.carrier_hz - b.carrier_hz for m, b in pairs]) < (
        3 if scene.index == 0.5 else 20
    )
    assert np.mean([m.snr_db for m, _ in pairs]) == pytest.approx(esn0_db, abs=0.6)
    assert np.mean([m.delta_a for m, _ in pairs]) == pytest.approx(scene.link.delta_a, abs=0.02)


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
def test_a_payload_like_the_head_or_a_carrier_comes_back(byte, code):
    messages = [bytes([byte]) * length for length in (5, 21, 126)] + [b"\xaa\xaa\xaa\x7e" * 8]
    assert payloads(sent(messages, code, every=1)) == messages


def test_bursts_from_another_implementation_decode():
    rows, wanted = outside_rows("bursts.csv"), outside_rows("air_interface.csv")[0]["payload_hex"]
    for code, delta_a in (("conv", 0.4), ("turbo", 0.8)):
        burst = np.array([[float(r[f"{code}_{delta_a}_{rail}"]) for rail in "iq"] for r in rows])
        burst = burst @ [1, 1j]
        (message,) = heard(burst, 76_800, offset=0)
        assert (message.payload.hex(), message.code) == (wanted, code)


@pytest.mark.parametrize(
    "rate", [48_000, 96_000, 192_000, 250_000, 384_000, 960_000, 1_024_000, 2_048_000]
)
def test_every_message_type_survives_every_format(rate, tmp_path):
    messages = [*read_messages(outside("all_types.nmea")).payloads, bytes(range(126))]
    offset = 25_000 * (rate > 48_000)
    pieces = list(baseband(messages, rate=rate, offset=offset, every=1))
    for extension in ("cf32", "cs16", "cs8", "cu8", "wav", "sigmf-meta", "sigmf"):
        write_samples(path := tmp_path / f"x.{extension}", pieces, rate=rate)
        with open_recording(path, rate=rate) as recording:
            assert payloads(recording.pieces, rate, offset=offset) == messages


def test_a_real_recording_gives_what_other_receivers_found_and_more():
    with open_recording(outside("long_beach.wav")) as recording:
        got = {m.payload: m.time for m in heard(recording.pieces, recording.rate, offset=None)}
    known = {bytes.fromhex(line) for line in outside("long_beach.hex").read_text().split()}
    assert len(known & got.keys()) >= 50
    assert len(got) > 52

    def clock(payload):
        """The UTC second at the start of the recording, by this message."""
        report = pyais.decode(*to_nmea(payload))
        return report.second - got[payload]

    usual = np.median([clock(payload) for payload in known & got.keys() if payload[0] >> 2 == 1])
    for payload in got.keys() - known:
        report = pyais.decode(*to_nmea(payload))
        reach = 1.5 if report.msg_type == 4 else 0.5  # degrees; base stations stand high
        assert abs(report.lat - 33.75) < reach > abs(report.lon + 118.2)
        assert abs(clock(payload) - usual) < 3


@pytest.mark.parametrize(("volume", "corner_hz", "rate"), [(1, 0, 48_000), (-0.01, 150, 44_100)])
def test_audio_of_any_volume_sign_and_coupling_decodes(volume, corner_hz, rate):
    audio = discriminator_audio(sent(EXAMPLES, rate=76_800, offset=700, noise=0.02)) / 32768
    if corner_hz:
        audio = signal.lfilter(*signal.butter(1, corner_hz, "high", fs=48_000), audio)
    messages = heard(volume * soxr.resample(audio, 48_000, rate), rate, offset=None)
    assert [message.payload for message in messages] == EXAMPLES
    assert {(message.snr_db, message.code) for message in messages} == {(None, None)}


@settings(max_examples=8)
@given(st.lists(st.integers(0, 60_000), max_size=30))
def test_cuts_in_the_stream_change_nothing(cuts):
    samples, _ = recorded(Scene(rate=76_800, offset_hz=0), 4.5, 25)
    whole = heard(samples, 76_800, offset=0)
    assert len(whole) > 20
    assert heard(np.split(samples, sorted(cuts)), 76_800, offset=0) == whole

    def bit_true(pieces):
        core = BlindReceiver(Config(), DEEP)
        results = [each for piece in pieces for each in core.feed(piece)] + core.finish()
        return [(at, x.decoded and (x.decoded.found.payload, x.decoded[1:])) for at, x in results]

    raw = np.rint(2048 * samples.view(np.float32).reshape(-1, 2)).astype(int)
    assert bit_true(np.split(raw, sorted(cuts))) == bit_true([raw])


def test_other_word_lengths_decode_too():
    samples, _ = recorded(Scene(), 6.5, 100)
    assert len(heard(samples, config=OTHER_CONFIG)) > 95


@pytest.mark.parametrize("scale", [1e-6, 1, 32767])
def test_the_scale_of_floats_does_not_matter(scale):
    assert payloads(scale * sent()) == EXAMPLES


def test_a_weak_burst_directly_behind_one_60_db_stronger_decodes():
    samples = sent([EXAMPLES[0], EXAMPLES[1]] * 2, every=1, noise=0).reshape(4, -1)
    samples = (samples * [[1], [1e-3], [1], [1e-3]]).ravel()
    noise = complex_noise(generator(4), samples.shape, 4e-7)
    assert payloads(samples + noise) == [EXAMPLES[0], EXAMPLES[1]] * 2


@pytest.mark.parametrize("offset", [0, 25_000])
def test_a_dc_spike_does_no_harm(offset):
    samples, _ = recorded(Scene(offset_hz=offset, level_dbfs=-40), 5, 300)
    clean = payloads(samples, offset=offset)
    assert len(clean) > 290
    assert payloads(samples + (0.3 - 0.2j), offset=offset) == clean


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
    messages = heard(two_channels(lower, rate), rate, **options)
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
    assert [(m.payload, m.channel) for m in heard(samples, **options)] == [
        (p, "B") for p in EXAMPLES
    ]


def test_a_picked_channel_never_gives_the_other_s_messages():
    assert not heard(sent(offset=-25_000), offset=None, center=162e6, channel="b")


@pytest.mark.parametrize("is_swapped", [False, True])
@pytest.mark.parametrize("options", [{"offset": None, "center": 162e6}, {}])
def test_the_image_of_a_strong_burst_is_not_taken_for_a_message(is_swapped, options):
    clean = sent(noise=1e-6)
    unequal = clean.real + 1.05j * clean.imag
    messages = heard(unequal.conj() if is_swapped else unequal, **options)
    channel = "A" if is_swapped and options else "B"
    assert [(m.payload, m.channel) for m in messages] == [(p, channel) for p in EXAMPLES]


def test_advice_corrects_the_centre_ignores_spurs_and_comes_without_an_end():
    spur = 3 * np.exp(2j * np.pi * 0.42 * np.arange(40_950))
    endless, warnings = itertools.repeat(sent(offset=30_000)[: len(spur)] + spur), []
    pieces = itertools.takewhile(lambda _: not warnings, endless)
    assert not heard(pieces, offset=None, center=162e6, warn=warnings.append)
    assert "no message in 30" in warnings[0]
    assert "Try --center 161.9950M" in warnings[0]


@pytest.mark.parametrize("fault", [np.nan, np.inf, 1e30])
def test_faulty_samples_cost_only_the_burst_that_they_touch(fault):
    messages = [bytes([number]) * 21 for number in range(6)]
    samples, warnings = 0.05 * sent(messages, offset=0, every=1) + 0.4, []
    samples[2 * 2560 + 100 : 3 * 2560 - 100] = fault
    assert payloads(samples, offset=0, warn=warnings.append) == messages[:2] + messages[3:]
    assert [text.split()[0] for text in warnings] == ["2360"]


@pytest.mark.parametrize(
    ("samples", "rate", "offset", "advice"),
    [
        (lambda: np.zeros(50_000, complex), 96_000, 0, "no sample differs"),
        (lambda: (1 + 1j) * complex_noise(generator(1), (99_000,)).real, 48_000, 0, "mono"),
        (lambda: complex_noise(generator(1), (200_000,)), 96_000, 0, "only noise"),
        (lambda: complex_noise(generator(1), (99_000,)).real, 48_000, None, "discriminator"),
        (sent, 96_000, 0, "Try --offset 25.0k"),
        (lambda: sent(offset=0), 192_000, 0, "Check --rate"),
        (lambda: recorded(Scene(), 1, 20)[0], 96_000, 25_000, "bursts began"),
    ],
)
def test_when_nothing_decodes_it_says_what_was_seen(samples, rate, offset, advice):
    warnings = []
    assert not heard(samples(), rate, offset=offset, warn=warnings.append)
    assert len(warnings) == 1
    assert advice in warnings[0]


@pytest.mark.parametrize(
    ("samples", "options", "cause"),
    [
        (np.zeros((9, 2)), {}, "rows of complex"),
        ([1j, 2j], {}, "rows of complex"),
        (None, {}, "rows of complex"),
        (np.zeros(9, complex), {"offset": "25k"}, "number"),
        (np.zeros(9), {"offset": 25_000}, "audio"),
        (np.zeros(9, complex), {"offset": 40_000}, "offset"),
        (np.zeros(9, complex), {"offset": np.nan}, "offset"),
        (np.zeros(9, complex), {"center": 100e6}, "neither AIS channel"),
        (np.zeros(9, complex), {"channel": "C"}, "channel"),
        (np.zeros(9, complex), {"center": 161.975e6, "channel": "B"}, "outside"),
    ],
)
def test_bad_arguments_are_refused_at_once(samples, options, cause):
    with pytest.raises(InputError, match=cause):
        receive(samples, 96_000, **options)

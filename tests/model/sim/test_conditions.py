"""Each condition, measured on the samples against its definition."""

import json
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from scipy.special import j0

from magmsk import Channel, InputError, Link, read_result, replay, simulate
from magmsk.sim.capture import capture
from magmsk.sim.conditions import under
from magmsk.sim.noise import generator
from support import assert_refused, magmsk

PLAIN, RATE, POWER = Link(code="none"), 96_000, 10**-1.8


def pieces(condition, link=PLAIN, count=400, **changes):
    """Without noise or carrier, from the start of each burst's ramp."""
    scene = replace(under(condition, link), offset_hz=0, carrier_hz=(0, 0), **changes)
    recorded, done = [], 0
    for samples, sent in islice(capture(scene, 100, generator(4)), count):
        recorded.append((samples[int(sent.start - done) + 1 :][:2400].astype(complex), sent))
        done += len(samples)
    return recorded


def hertz(samples):
    return np.angle(samples[1:] * samples[:-1].conj()) * RATE / (2 * np.pi)


def test_a_key_up_error_decays_from_its_deviation():
    # Ramp and training alternate in pairs of symbols, so their frequency is 0 over any 40 samples.
    errors = np.array(
        [hertz(each)[100:300].reshape(5, 40).mean(axis=1) for each, _ in pieces("slow-key-up")]
    )
    seconds = (120 + 40 * np.arange(5)) / RATE
    assert errors.std(axis=0) == pytest.approx(600 * np.exp(-seconds / 0.005), rel=0.1)


@pytest.mark.parametrize(("link", "deviation"), [(PLAIN, 0.02), (Link(), 0)])
def test_only_plain_ships_of_the_fleet_differ_in_their_index(link, deviation):
    recorded = pieces("fleet", link, linewidth_hz=0, key_up=None)
    swings = np.array([hertz(each)[120:280].std() for each, _ in recorded])
    indices = 0.5 * swings / np.median(swings)
    assert indices.std() == pytest.approx(deviation, abs=0.002)
    assert abs(indices - 0.5).max() < 0.064


def test_fading_has_rayleigh_s_depth_and_clarke_s_speed():
    powers = np.array([abs(each[[200, 2200]]) ** 2 for each, _ in pieces("rayleigh", count=1024)])
    assert powers.mean() == pytest.approx(POWER, rel=0.08)
    assert np.mean(powers < POWER / 10) == pytest.approx(1 - np.exp(-0.1), abs=0.02)
    assert np.corrcoef(powers.T)[0, 1] == pytest.approx(
        j0(2 * np.pi * 10 * 2000 / RATE) ** 2, abs=0.1
    )


def test_a_gain_step_comes_once_and_within_the_code_block():
    steps = []
    for samples, _ in pieces("gain-step"):
        decibels = 10 * np.log10(abs(samples[100:2280]) ** 2 / POWER).round(2)
        assert set(decibels) <= {0, -10}
        assert np.all(np.diff(decibels) <= 0)
        steps.append(10 + np.count_nonzero(decibels == 0) / 10)
    assert (min(steps), np.median(steps)) == (
        pytest.approx(41, abs=1.5),
        pytest.approx(134, abs=12),
    )


@pytest.mark.parametrize(
    ("name", "hz", "db"), [("adjacent-tone", 9000, 10), ("co-channel-tone", 1000, 0)]
)
def test_a_tone_is_steady_through_the_recording(name, hz, db):
    samples = np.concatenate(
        [s for s, _ in islice(capture(under(name, PLAIN), 20, generator(4)), 100)]
    )
    line = np.mean(samples * np.exp(-2j * np.pi * (25_000 + hz) / RATE * np.arange(len(samples))))
    assert 10 * np.log10(abs(line) ** 2 / POWER) == pytest.approx(db, abs=0.2)


def test_impulses_have_their_rate_and_height():
    recorded = capture(under("impulses", PLAIN), 20, generator(4))
    powers = abs(np.concatenate([s for s, _ in islice(recorded, 300)])) ** 2 / POWER
    assert np.mean(powers > 100) * RATE == pytest.approx(200, rel=0.07)
    assert powers[powers > 100].mean() == pytest.approx(1000, rel=0.01)


def test_an_amplifier_compresses_the_levels_and_keeps_the_mean_power():
    linear, compressed = (
        abs(np.array([each[420:2200] for each, _ in pieces("white-noise", link, 100)])) ** 2
        for link in (Link(), Link(channel=Channel(backoff_db=0)))
    )
    assert compressed.mean() == pytest.approx(POWER, rel=0.01)
    assert compressed.std() < 0.8 * linear.std()


def test_a_run_is_stored_and_goes_on(tmp_path):
    path, options = tmp_path / "fleet.json", ["--condition", "Fleet", "--bytes", "5", "--esn0", "6"]
    done = magmsk("sim", *options, "--packets", "100", "--json", "-o", path)
    first = json.loads(done.stdout)["errors"]
    result = simulate(Link(payload_bytes=5), 6, condition="fleet", packets=200, path=path)
    assert 0 < first < result.points[6].errors == read_result(path).points[6].errors
    assert json.loads(path.read_text())["condition"] == "fleet"
    with pytest.raises(InputError, match="another condition"):
        simulate(Link(payload_bytes=5), 6, path=path)
    with pytest.raises(InputError, match="has a condition"):
        replay(result)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--condition", "flet"], "did you mean 'fleet'"),
        (["--condition", "fleet", "--list", "8"], "own lists"),
        (["--condition", "fleet", "--profile", "paper"], "whole bursts"),
        (["--condition", "fleet", "--doppler", "5"], "without a fading"),
    ],
)
def test_what_does_not_go_with_a_condition_is_refused(options, cause):
    assert_refused(magmsk("sim", "--esn0", "6", *options), cause)

"""The parts of the satellite receivers and of the scene, each against something from outside."""

import itertools
import math

import numpy as np
import pyais
import pytest

from magmsk import SatelliteScene, to_nmea
from magmsk.ais.frame import BLOCK_START, RAMP_SYMBOLS
from magmsk.ais.framer import frame_one
from magmsk.blind.channel_filter import HOST_FRACTION_BITS
from magmsk.satellite.band import BandFilter, filtered
from magmsk.satellite.crc_repair import Repair, find_frame
from magmsk.satellite.crc_trellis import UNPRUNED, WIDTHS, Path, best_valid_path
from magmsk.satellite.estimators import tone_frequency
from magmsk.satellite.joint_detector import joint_llrs
from magmsk.satellite.method import Claim
from magmsk.satellite.prevost import Prevost, Tracking, claim_of
from magmsk.satellite.remodulation import remodulate
from magmsk.sim.colavolpe_trial import ColavolpeTrial
from magmsk.sim.noise import complex_noise, generator
from magmsk.sim.orbit import EARTH_RADIUS_M, links
from magmsk.sim.prevost_trial import RECEIVERS, WHERE, PrevostTrial
from support import outside_rows


def lost(trial, esn0_db, chunks):
    outcomes = np.concatenate([trial.run(esn0_db, chunk) for chunk in range(chunks)])
    return [np.count_nonzero(outcomes >> n & 1) for n in range(2 * len(trial.receivers))]


def test_the_joint_detector_equals_exhaustive_search():
    rng, count, width = generator(1), 10, 7
    firsts = 2 * np.arange(count) + rng.integers(2, size=count)
    pulses = complex_noise(rng, (count, width), 1).astype(complex)
    samples = complex_noise(rng, (firsts[-1] + width,), 4).astype(complex)
    placed = np.zeros((count, len(samples)), complex)
    for row, first, pulse in zip(placed, firsts, pulses, strict=True):
        row[first : first + width] = pulse
    signs = np.array(list(itertools.product((1, -1), repeat=count)))
    errors = np.sum(abs(samples - signs @ placed) ** 2, axis=1)
    wanted = [errors[own < 0].min() - errors[own > 0].min() for own in signs.T]
    assert joint_llrs(samples, firsts, pulses, 4) == pytest.approx(wanted, abs=1e-3)


def test_the_mixing_filter_equals_a_convolution():
    rng = generator(2)
    samples, taps = complex_noise(rng, (200,), 1).astype(complex), rng.normal(size=9)
    mixed = samples * np.exp(-2j * np.pi * 1234 / 38_400 * np.arange(200))
    wanted = np.correlate(np.pad(mixed, 20), taps)[15::4][:54]
    assert filtered(samples, 1234.0, taps, -5, 4, 54) == pytest.approx(wanted, abs=1e-9)


def test_the_frequency_estimator_reaches_the_cramer_rao_bound():
    rng, count, variance = generator(3), 200, 0.1
    errors = [
        tone_frequency(np.exp(2j * np.pi * turns * np.arange(count)) + noise) - turns
        for turns in rng.uniform(-0.4, 0.4, 300)
        for noise in [complex_noise(rng, (count,), variance)]
    ]
    bound = math.sqrt(3 * variance / (2 * math.pi**2 * count**3))
    assert np.std(errors) / bound == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize(("code", "delta_a"), [("conv", 0.4), ("turbo", 0.8)])
def test_another_implementation_s_burst_is_cancelled(code, delta_a):
    payload = bytes.fromhex(outside_rows("air_interface.csv")[0]["payload_hex"])
    rails = [
        [float(row[f"{code}_{delta_a}_{x}"]) for x in "iq"] for row in outside_rows("bursts.csv")
    ]
    burst = np.pad(np.array(rails) @ [1, 1j], 801)
    burst *= np.exp(2j * np.pi * 3210 / 76_800 * np.arange(len(burst))) * (1 << HOST_FRACTION_BITS)
    samples = BandFilter()(burst.view(float).reshape(-1, 2))
    claim = Claim(payload, 400 + 4 * RAMP_SYMBOLS, 3000, "", "none", 1, 0)
    replica = remodulate(samples, claim, True)
    assert (replica.code, replica.delta_a) == (code, pytest.approx(delta_a, abs=0.01))
    assert np.all(abs(np.subtract(replica.where, (400.5, 3210, 0.5))) < (0.1, 2, 0.005))
    own = samples[replica.first :][: len(replica.samples)]
    steady = slice(4 * RAMP_SYMBOLS + 8, -4 * RAMP_SYMBOLS - 8)
    assert np.var((own - replica.samples)[steady]) < 1e-3 * np.var(own[steady])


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


def test_colavolpe_s_repairs_each_gain_and_our_test_keeps_wrong_messages_out():
    bare, flips, syndrome, _, *_, wrong = lost(ColavolpeTrial(10), 9, 3)
    assert bare > 1.5 * flips > 2.25 * syndrome
    assert wrong == 0


def test_frequency_is_found_to_a_ten_thousandth_of_the_symbol_rate_after_detection():
    errors = ColavolpeTrial(10).frequency_errors(12, 0)
    before, after = np.sqrt(np.mean(errors**2, axis=0))
    assert len(errors) > 90
    assert after < 1e-4 < before < 1e-2


def test_tracking_beats_prevost_s_baseline_and_the_index_gains_more():
    baseline, fixed, estimated = (
        lost(PrevostTrial(Prevost(t, WIDTHS[:4])), 8, 12)[0] for t in reversed(Tracking)
    )
    assert baseline > fixed > 3 * estimated + 3


def test_the_widening_search_finds_what_the_whole_trellis_does():
    trial = PrevostTrial(RECEIVERS["tracking, index estimated"])
    paths = [
        (packet, best_valid_path(packet.outputs, packet.start, trial.index, 0.07, WIDTHS))
        for packet in trial.packets(5.5, 0)
    ]
    for packet, path in sorted(paths, key=lambda pair: -pair[1].gap)[:3]:
        assert path.gap > 0.5
        assert path == best_valid_path(packet.outputs, packet.start, trial.index, 0.07, UNPRUNED)


def test_the_trellis_makes_up_messages_and_they_are_not_believed():
    trial = PrevostTrial(Prevost(Tracking.WITH_INDEX, WIDTHS[:4]))
    is_right, is_believed = np.concatenate([trial.beliefs(3.5, chunk) for chunk in range(6)]).T
    assert np.count_nonzero(~is_right) > 3
    assert not is_believed[~is_right].any()
    assert trial.beliefs(9, 0).all()


def test_a_path_that_costs_less_than_the_free_one_is_tested_too():
    assert [claim_of(Path(b"", gap), WHERE).repair for gap in (-1, 0, 1)] == [
        "trellis",
        "none",
        "trellis",
    ]


def test_the_geometry_agrees_with_moving_the_satellite():
    radius, arc, bearing = EARTH_RADIUS_M + 600e3, np.array([0.01, 0.2, 0.41]), np.array([0, 1, 3])
    across = np.sin(arc) * np.array([np.cos(bearing), np.sin(bearing)])
    ships = EARTH_RADIUS_M * np.column_stack([np.cos(arc), *across])
    # An orbit at 600 km takes 96.5 minutes.
    turned = math.tau / (96.54 * 60) * np.array([-0.5, 0, 0.5])
    sights = radius * np.column_stack([np.cos(turned), np.sin(turned), 0 * turned])[:, None] - ships
    before, now, after = np.linalg.norm(sights, axis=2)
    found = links(600e3, arc, bearing)
    assert found.range_m == pytest.approx(now)
    assert found.closing_speed == pytest.approx(before - after, rel=1e-3)
    assert np.sin(found.elevation) == pytest.approx(
        (sights[1] * ships).sum(1) / now / EARTH_RADIUS_M
    )


def test_a_scene_has_the_doppler_delay_and_share_that_are_expected_from_600_km():
    arrivals = SatelliteScene(load=2, share=0.25).arrivals(12, 1000, generator(1))
    doppler, range_km = np.array([(a.facts["doppler_hz"], a.facts["range_km"]) for a in arrivals]).T
    assert 3600 < doppler.max() < 3800 and -3800 < doppler.min() < -3600
    assert 600 < range_km.min() < 800 and 2800 < range_km.max() < 2831
    in_slot = np.array([arrival.time for arrival in arrivals]) % (60 / 2250)
    assert in_slot == pytest.approx(range_km / 299_792.458)
    assert arrivals[-1].time == pytest.approx(500 * 60 / 2250, rel=0.02)
    assert 200 < sum(arrival.radio.link.code == "conv" for arrival in arrivals) < 300
    report = pyais.decode(*to_nmea(arrivals[0].payload))
    place = arrivals[0].facts["latitude"], arrivals[0].facts["longitude"]
    assert (report.lat, report.lon) == pytest.approx(place, abs=1e-4)

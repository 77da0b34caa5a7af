import math

import numpy as np
import pyais
import pytest

from magmsk import SatelliteScene, to_nmea
from magmsk.sim.noise import generator
from magmsk.sim.orbit import EARTH_RADIUS_M, links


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

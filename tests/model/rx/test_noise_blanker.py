from dataclasses import replace

import numpy as np
import pytest

from magmsk import Link
from magmsk.rx.noise_blanker import without_impulses
from magmsk.rx.tuner import frame_length, frames
from magmsk.sim.capture import Scene
from magmsk.sim.conditions import CONDITIONS, under
from magmsk.sim.impairments import Impulses
from magmsk.sim.noise import complex_noise, generator
from recordings import PLAIN, lost, received, recorded

SHAPES = {
    "wide": np.ones(6),
    "decaying": np.exp(-np.arange(12) / 2),
    "band-limited": np.sinc(0.8 * (np.arange(-12, 13) + 0.4)) * np.hanning(25),
}


def blanked(samples, rate=96_000):
    pieces = frames([samples], frame_length(rate))
    return np.concatenate(list(without_impulses(pieces, rate, [25_000])))


@pytest.mark.parametrize("link", [PLAIN, Link(code="conv")], ids=["plain", "conv"])
def test_bursts_survive_the_condition(link):
    assert lost(*recorded(under("impulses", link), 12, 50)) <= 1


@pytest.mark.parametrize(
    ("rate", "impulses"),
    [(96_000, Impulses(2000, 20)), (96_000, Impulses(50, 60)), (1_024_000, Impulses(200, 50))],
)
def test_bursts_survive_other_impulses(rate, impulses):
    assert lost(*recorded(Scene(PLAIN, rate, impulses=impulses), 12, 50), rate) <= 1


@pytest.mark.parametrize("shape", SHAPES)
def test_bursts_survive_pulses_centred_on_their_channel(shape):
    scene = Scene(PLAIN)
    samples, sent = recorded(scene, 12, 50)
    impulses = Impulses(200, 30 + scene.level_dbfs).samples(len(samples), scene.rate, generator(1))
    mixer = np.exp(2j * np.pi * scene.offset_hz / scene.rate * np.arange(len(samples)))
    assert lost(samples + np.convolve(impulses, SHAPES[shape], "same") * mixer, sent) <= 1


@pytest.mark.parametrize("count", [1, 100, 9600, 9601, 20_000])
def test_samples_keep_their_places(count):
    samples = np.exp(0.1j * np.arange(count)).astype(np.complex64)
    expected = samples.copy()
    samples[500:-500:9000], expected[500:-500:9000] = 100, 0
    assert np.array_equal(blanked(samples), expected)


@pytest.mark.parametrize(
    "scene", [Scene(), Scene(neighbour_db=50), CONDITIONS["rayleigh"], Scene(ramp_symbols=1)]
)
@pytest.mark.parametrize("esn0_db", [5, 40])
def test_next_to_nothing_is_blanked_without_impulses(scene, esn0_db):
    samples, _ = recorded(scene, esn0_db, 50)
    assert np.mean(blanked(samples) != samples) < 1e-3


def test_the_peaks_of_a_strong_noise_like_neighbour_are_spared():
    scene = Scene(PLAIN)
    samples, sent = recorded(scene, 12, 50)
    spectrum = complex_noise(generator(2), samples.shape, 10 ** ((scene.level_dbfs + 45) / 10))
    spectrum *= abs(np.fft.fftfreq(len(samples), 1 / scene.rate) + 20_000) < 20_000
    assert lost(samples + np.fft.ifft(spectrum, norm="ortho"), sent) == 0


def test_a_signal_below_the_converter_s_step_is_spared():
    scene = Scene(PLAIN, 1_024_000)
    samples, sent = recorded(scene, 14, 20)
    rails = samples.view(np.float32)
    assert lost(np.rint(0.25 * rails / rails.std()).view(np.complex64), sent, scene.rate) == 0


@pytest.mark.parametrize("esn0_db", [12, 30])
def test_bursts_survive_impulses_while_they_beat_with_a_tone(esn0_db):
    scene = replace(CONDITIONS["co-channel-tone"], impulses=Impulses(200, 30))
    assert lost(*recorded(scene, esn0_db, 100)) <= 2


def test_the_cuts_of_a_stream_do_not_matter_under_interference():
    scene = replace(CONDITIONS["co-channel-tone"], impulses=Impulses(200, 30))
    samples, sent = recorded(scene, 20, 20)
    whole = received(samples)
    assert len(whole) == len(sent)
    assert (
        received(np.split(samples, np.sort(generator(1).integers(len(samples), size=99)))) == whole
    )

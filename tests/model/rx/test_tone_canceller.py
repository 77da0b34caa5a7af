import numpy as np
import pytest

from magmsk import Link
from magmsk.rx.tuner import Tuner, frame_length, frames
from magmsk.sim.capture import Scene
from magmsk.sim.conditions import CONDITIONS, under
from magmsk.sim.impairments import Tone
from recordings import PLAIN, lost, payloads, recorded, sent


def is_untouched(samples):
    def tuned(cancels_tones):
        tuner = Tuner(96_000, 25_000, cancels_tones=cancels_tones)
        pieces = [tuner(frame) for frame in frames([samples], frame_length(96_000))]
        return np.concatenate([*pieces, tuner(np.zeros(0, np.complex64), is_last=True)])

    return np.array_equal(tuned(True), tuned(False))


@pytest.mark.parametrize("condition", ["adjacent-tone", "co-channel-tone"])
@pytest.mark.parametrize("link", [PLAIN, Link(code="conv")], ids=["plain", "conv"])
def test_bursts_survive_the_conditions(condition, link):
    assert lost(*recorded(under(condition, link), 12, 50)) <= 1


@pytest.mark.parametrize(
    "scene",
    [
        *(Scene(PLAIN, tone=Tone(*each)) for each in [(0, 0), (2400, -6), (-300, 20), (9000, 40)]),
        Scene(PLAIN, tone=Tone(1000, 0), gap_symbols=(0, 0)),
        Scene(PLAIN, tone=Tone(1000, 0), neighbour_db=30),
        Scene(PLAIN, offset_hz=0, tone=Tone(100, 10)),
        Scene(PLAIN, 250_000, tone=Tone(-4000, 5)),
    ],
)
def test_bursts_survive_other_tones(scene):
    assert lost(*recorded(scene, 12, 50), scene.rate, offset=scene.offset_hz) <= 1


@pytest.mark.parametrize(("hz", "drift"), [(-2700, 0), (1045, 0), (3000, 100)])
def test_bursts_survive_a_second_tone_and_a_dc_spike(hz, drift):
    scene = under("co-channel-tone", PLAIN)
    samples, bursts = recorded(scene, 12, 50)
    seconds = np.arange(len(samples)) / scene.rate
    second = np.exp(2j * np.pi * (scene.offset_hz + hz + drift * seconds / 2) * seconds)
    assert lost(samples + 10 ** (scene.level_dbfs / 20) * (second + 10), bursts) <= 1


@pytest.mark.parametrize(
    "scene", [Scene(), Scene(neighbour_db=50), CONDITIONS["rayleigh"], Scene(gap_symbols=(0, 0))]
)
@pytest.mark.parametrize("esn0_db", [5, 40])
def test_without_a_tone_no_sample_changes(scene, esn0_db):
    assert is_untouched(recorded(scene, esn0_db, 100)[0])


@pytest.mark.parametrize("payload", [bytes(126), b"\xff" * 126], ids=["zeros", "ones"])
def test_a_burst_s_own_lines_are_no_tones(payload):
    assert is_untouched(sent([payload] * 8, "none", every=1))


@pytest.mark.parametrize("code", ["none", "conv"])
@pytest.mark.parametrize(("length", "every"), [(5, 1), (21, 1), (21, 2), (53, 1)])
def test_bursts_that_add_up_to_a_tone_are_all_received(code, length, every):
    """Zeros have a line at the carrier, and `baseband` keeps its phase from slot to slot."""
    messages = [b"start"] * 9 + [bytes(length)] * 20
    for some in (messages, messages[9:]):
        assert payloads(sent(some, code, every=every)) == some

import numpy as np
import pytest

from magmsk import (
    Link,
)
from magmsk.report.receiver import TRANSMITTERS
from magmsk.sim.blind import HostReceiver, IdealDiscriminator
from magmsk.sim.capture import Scene
from magmsk.sim.false_messages import CRC_PASS_RATE, wrong_word_checks
from recordings import EXAMPLES, PLAIN, payloads, received, recorded, sent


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
    assert (
        1e-5
        < CRC_PASS_RATE * wrong_word_checks(Scene(link), HostReceiver(), esn0_db, 1, 500)
        < 8e-5
    )


def test_strict_takes_only_first_candidates():
    samples, _ = recorded(Scene(), 4.5, 200)
    deep, strict = received(samples), received(samples, strict=True)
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
    pairs = [(m, b) for m in received(samples) for b in bursts if m.payload == b.payload]
    assert len(pairs) > 97
    assert {message.code for message, _ in pairs} == {scene.link.code}
    assert max(abs(m.time - b.start / 96_000) for m, b in pairs) < 1 / 9600
    assert np.std([m.carrier_hz - b.carrier_hz for m, b in pairs]) < (
        3 if scene.index == 0.5 else 20
    )
    assert np.mean([m.snr_db for m, _ in pairs]) == pytest.approx(esn0_db, abs=0.6)
    assert np.mean([m.delta_a for m, _ in pairs]) == pytest.approx(scene.link.delta_a, abs=0.02)


@pytest.mark.parametrize("delta_a", [0.2, 0.4, 0.8])
def test_delta_a_is_right_though_real_messages_have_more_of_one_level(delta_a):
    measured = [message.delta_a for message in received(sent(EXAMPLES, "conv", delta_a))]
    assert np.median(measured) == pytest.approx(delta_a, abs=0.011)
    assert measured == pytest.approx([delta_a] * len(EXAMPLES), rel=0.13)

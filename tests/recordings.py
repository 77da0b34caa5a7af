"""Recordings for the tests of `receive`."""

import itertools

import numpy as np

from magmsk import (
    Link,
    baseband,
    example_payloads,
    receive,
)
from magmsk.sim.capture import capture
from magmsk.sim.noise import complex_noise, generator

PLAIN = Link(code="none")
EXAMPLES = example_payloads()


def recorded(scene, esn0_db, count=1024):
    pieces, sent = zip(*itertools.islice(capture(scene, esn0_db, generator(9)), count), strict=True)
    return np.concatenate(pieces), list(sent)


def received(samples, rate=96_000, **options):
    return list(receive(samples, rate, **{"offset": 25_000, "warn": lambda _: None, **options}))


def payloads(*arguments, **options):
    return [message.payload for message in received(*arguments, **options)]


def lost(samples, bursts, *arguments, **options):
    return len({each.payload for each in bursts} - set(payloads(samples, *arguments, **options)))


def sent(messages=EXAMPLES, *arguments, offset=25_000, rate=96_000, noise=1e-3, **options):
    clean = np.concatenate(
        list(baseband(messages, *arguments, rate=rate, offset=offset, **options))
    )
    return clean + complex_noise(generator(3), clean.shape, noise)

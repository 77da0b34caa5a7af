"""Bursts of which none decodes while the others are there, pulled apart by joint detection."""

from collections.abc import Iterator

import numpy as np

from magmsk.arrays import Array
from magmsk.satellite.band import PER_SYMBOL, PULSE_ENERGY, matched
from magmsk.satellite.joint_detector import joint_llrs
from magmsk.satellite.layer import SYMBOLS, Layer
from magmsk.satellite.method import Place
from magmsk.satellite.preambles import find_preambles, is_same

MOST_LAYERS = 3
#: How many symbols before and after the first burst's head the others' are looked for.
_EARLIER, _LATER = 150, 200
_ROUNDS = 3
#: A burst below this share of the strongest one's level is not what keeps that from decoding.
_LEAST_SHARE = 0.15


def _detect(samples: Array, layers: list[Layer], variance: float) -> Array:
    """Give the layers their signs, and return what they leave unexplained."""
    firsts = np.concatenate([layer.firsts for layer in layers])
    order = np.argsort(firsts, kind="stable")
    pulses = np.concatenate([layer.pulses for layer in layers])[order]
    llrs = np.empty(len(order))
    llrs[order] = joint_llrs(samples, firsts[order], pulses, 2 * len(layers))
    for layer, own in zip(layers, llrs.reshape(len(layers), -1), strict=True):
        layer.believe(np.tanh(own / (2 * PULSE_ENERGY * variance)))
    return samples - sum(layer.samples for layer in layers)


def _variance(left: Array, layer: Layer) -> float:
    return float(np.mean(np.abs(matched(left, layer.start, layer.hz, SYMBOLS)) ** 2)) + 1e-12


def separated(samples: Array, seed: Place) -> Iterator[tuple[Array, Place]]:
    """Copies of the samples in which one burst is left, each with that burst's place."""
    first = max(round(seed.start) - (_EARLIER + 24) * PER_SYMBOL, 0)
    window = samples[first : first + (_EARLIER + _LATER + SYMBOLS + 48) * PER_SYMBOL]
    scale = float(np.abs(window).mean()) + 1e-30
    left = window = window / scale
    at = round(seed.start) - first
    layers, place = [], seed._replace(start=seed.start - first)
    while True:
        layers.append(Layer(left, place))
        variance = _variance(left, layers[-1]) / 4
        for _ in range(_ROUNDS if len(layers) > 1 else 1):
            left = _detect(window, layers, variance)
            variance = _variance(left, layers[0])
            for layer in layers:
                layer.refine(left)
        left = _detect(window, layers, variance)
        for layer in sorted(layers, key=lambda each: -each.level) if len(layers) > 1 else []:
            alone = samples.copy()
            alone[first : first + len(window)] = scale * (left + layer.samples)
            yield alone, layer.head._replace(start=layer.head.start + first)
        if len(layers) == MOST_LAYERS:
            return
        heads = find_preambles(left, max(at - _EARLIER * PER_SYMBOL, 0), at + _LATER * PER_SYMBOL)
        least = _LEAST_SHARE * max(layer.level for layer in layers)
        heads = [
            head
            for head in heads
            if head.level > least and not any(is_same(head, layer.head) for layer in layers)
        ]
        if not heads:
            return
        place = max(heads, key=lambda head: head.level * head.score)

"""A noise blanker: it zeroes impulses at the recording's rate, before any filter spreads them."""

import math
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from magmsk.arrays import Array, inlined, kernel

_BLOCK_SECONDS, _SHORTEST_BLOCK = 0.00025, 16
#: A block is compared with so many on each side. At a burst's edge, one side is as strong as it.
_SIDE = 4
#: Over the upper quartile of the power. That is 9 dB over the mean of noise.
_THRESHOLD = 6
_QUARTILE_SAMPLES = 96  # bounds the work at high rates
#: An impulse reaches as far as its samples are so much over the mean power.
_TAIL_THRESHOLD = 3
#: Half the length of a rough channel filter, and how much blanking may raise its output's power.
_FILTER_SECONDS, _MOST_SPLATTER = 0.00015, 3


@inlined
def _power(sample: np.complex64) -> np.float32:
    return sample.real**2 + sample.imag**2


@inlined
def _stands_out(peak: float, side: Array) -> bool:
    """Whether `peak` is over the threshold for these samples' upper quartile."""
    over = repeats = 0
    for at, sample in enumerate(side):
        over += int(_THRESHOLD * _power(sample) >= peak)
        repeats += sample == side[at - 1]
    # Where the noise is below a converter's step, the few samples that differ are the signal.
    return 4 * over < len(side) and 3 * repeats < len(side)


@inlined
def _channel_power(samples: Array, taps: Array, middle: int) -> float:
    total = np.complex64(0)
    for at, tap in enumerate(taps):
        total += tap * samples[middle - len(taps) // 2 + at]
    return float(_power(total))


@kernel
def _blank(samples: Array, out: Array, first: int, last: int, filters: Array) -> None:
    """Unless that splatters into a channel: strong signals beside it may add up to a peak too."""
    for at in range(first, last + 1):
        out[at] = 0
    for taps in filters:
        reach, before, after = len(taps) // 2, 0.0, 0.0
        for at in (first - reach, first, last, last + reach):
            before = max(before, _channel_power(samples, taps, at))
            after = max(after, _channel_power(out, taps, at))
        if after > _MOST_SPLATTER * before:
            for at in range(first, last + 1):
                out[at] = samples[at]


@kernel
def _blanked(samples: Array, length: int, filters: Array) -> Array:
    """Blocks of `length` without their impulses, except the `_SIDE` blocks at each end."""
    blocks = samples.reshape(-1, length)
    means, peaks = np.empty(len(blocks), np.float32), np.empty(len(blocks), np.float32)
    for index in range(len(blocks)):
        total = peak = np.float32(0)
        for at in range(length):
            power = _power(blocks[index, at])
            total, peak = total + power, max(peak, power)
        means[index], peaks[index] = total / length, peak
    out, step = samples.copy(), max(_SIDE * length // _QUARTILE_SAMPLES, 1)
    for index in range(_SIDE, len(blocks) - _SIDE):
        # The weakest block of each side is a cheap stand-in for its quartile.
        earlier = later = np.float32(np.inf)
        for apart in range(1, _SIDE + 1):
            earlier, later = min(earlier, means[index - apart]), min(later, means[index + apart])
        mean = max(earlier, later)
        if peaks[index] <= _THRESHOLD * mean:
            continue
        before = samples[(index - _SIDE) * length : index * length : step]
        after = samples[(index + 1) * length : (index + 1 + _SIDE) * length : step]
        for at in range(index * length, (index + 1) * length):
            own = float(_power(out[at]))
            if own > _THRESHOLD * mean and _stands_out(own, before) & _stands_out(own, after):
                # Two signals beat, so their weakest block says too little of their peaks.
                tail = _TAIL_THRESHOLD * max(
                    mean, np.median(means[index - _SIDE : index + _SIDE + 1])
                )
                first = last = at
                while first > at - length and _power(samples[first - 1]) > tail:
                    first -= 1
                while last < at + length and _power(samples[last + 1]) > tail:
                    last += 1
                _blank(samples, out, first, last, filters)
    return out[_SIDE * length : -_SIDE * length]


def without_impulses(
    frames: Iterable[Array], rate: float, offsets: Sequence[float]
) -> Iterator[Array]:
    """The same samples, about 1 ms later, in frames no longer. Channels lie at `offsets` Hz."""
    length = max(round(rate * _BLOCK_SECONDS), _SHORTEST_BLOCK)
    side, reach = _SIDE * length, round(rate * _FILTER_SECONDS)
    radians = np.outer(offsets, -math.tau / rate * np.arange(-reach, reach + 1))
    filters = (np.blackman(2 * reach + 1) * np.exp(1j * radians)).astype(np.complex64)
    held = np.zeros(side, np.complex64)

    def blanked(samples: Array, count: int) -> Array:
        whole = 2 * side + count + -count % length
        if whole > len(samples):
            samples = np.pad(samples, (0, whole - len(samples)))
        return _blanked(samples[:whole], length, filters)[:count]

    for frame in frames:
        held = np.concatenate([held, frame])
        if (count := len(held) - 2 * side - length) > 0:
            yield blanked(held, count)
            held = held[count:]
    if len(held) > side:
        yield blanked(held, len(held) - side)

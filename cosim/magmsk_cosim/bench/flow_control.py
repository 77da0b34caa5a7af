"""Parts that try a block's handshakes and its reset, on whatever bursts they are given."""

from bisect import bisect
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate

from magmsk_cosim.bench.spec import Rng
from magmsk_cosim.bench.stimulus import Cut, Part, Stalls, Stimulus, Traffic

_STALLING = Traffic(stalls=Stalls.AT_RANDOM)
_INPUT_WORDS, _CUTS, _PAUSE = 25_000, 12, 5000


def flow_control(bursts: list[Stimulus], thinning: int, rng: Rng) -> list[Part]:
    """Each kind of gap, stall and reset, on so few bursts that an event-driven simulator copes."""
    fitting = bisect(list(accumulate(map(len, bursts))), _INPUT_WORDS // thinning)
    bursts, count = bursts[: max(fitting, 3)], max(_CUTS // thinning, 3)
    return [
        Part(bursts[:3], traffic=Traffic(stalls=Stalls.UNTIL_VALID, pause=_PAUSE)),
        Part(bursts, traffic=Traffic(gaps=True, stalls=Stalls.AT_RANDOM)),
        *with_sequels(list(cut_parts(bursts, count, rng)), bursts[:6], rng),
    ]


def cut_parts(bursts: list[Stimulus], count: int, rng: Rng) -> Iterator[Part]:
    """Resets, in turn while input goes in, while the block works, and while output leaves."""
    for index in range(count):
        first, share, jitter = rng.integers(len(bursts)), rng.random(), int(rng.integers(40))
        working = Cut(1, 0, int(6000 ** rng.random()))
        cut = (Cut(share, 0, jitter), working, Cut(0, share, jitter))[index % 3]
        # A second burst keeps the inputs busy.
        yield Part(bursts[first : first + 2], cut)


def with_sequels(cuts: list[Part], bursts: list[Stimulus], rng: Rng) -> list[Part]:
    """Each cut part, under stalls, and then one of `bursts`, which must come out right."""
    parts = []
    for part in cuts:
        parts += [replace(part, traffic=_STALLING), Part([bursts[rng.integers(len(bursts))]])]
    return parts

"""Parts that try a block's handshakes and its reset, on whatever bursts they are given."""

from bisect import bisect
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import accumulate

from magmsk.config import Config
from magmsk_cosim.bench.spec import BlockSpec, Rng
from magmsk_cosim.bench.stimulus import Cut, Part, Stalls, Stimulus, Traffic

_STALLING = Traffic(stalls=Stalls.AT_RANDOM)
_INPUT_WORDS, _CUTS, _PAUSE = 25_000, 12, 5000
#: A bench takes up to so many clocks from the end of a part to its reset.
_RESET_CLOCKS = 4


@dataclass(frozen=True)
class Bursts:
    """Some bursts, and the number of words that the block gives for each: 0 if it drops it."""

    outputs: dict[Stimulus, int]

    @classmethod
    def of(cls, spec: BlockSpec, bursts: list[Stimulus], config: Config) -> "Bursts":
        return cls(dict(zip(bursts, map(len, spec.expected(bursts, config).bursts), strict=True)))

    def _by_size(self, is_legal: bool) -> list[Stimulus]:
        chosen = [burst for burst, words in self.outputs.items() if bool(words) == is_legal]
        return sorted(chosen, key=lambda burst: len(burst) + self.outputs[burst])

    @property
    def legal(self) -> list[Stimulus]:
        """The shortest first."""
        return self._by_size(True)

    @property
    def illegal(self) -> list[Stimulus]:
        return self._by_size(False)

    @property
    def short(self) -> list[Stimulus]:
        return self.legal[: max(len(self.legal) // 3, 3)]

    def with_legal_after_illegal(self) -> "Bursts":
        """A legal burst shows what a dropped one left behind. The first drop comes twice."""
        outputs: dict[Stimulus, int] = {}
        for burst, words in self.outputs.items():
            added = [] if words else [burst] * (0 not in outputs.values()) + self.legal[:1]
            outputs |= {burst: words} | {replace(each): self.outputs[each] for each in added}
        return Bursts(outputs)


def flow_control(bursts: Bursts, thinning: int, rng: Rng) -> list[Part]:
    """Each kind of gap, stall and reset, on so few bursts that an event-driven simulator copes."""
    in_order = list(bursts.outputs)
    fitting = bisect(list(accumulate(map(len, in_order))), _INPUT_WORDS // thinning)
    first, count = in_order[: max(fitting, 3)], max(_CUTS // thinning, 3)
    return [
        Part(first[:3], traffic=Traffic(stalls=Stalls.UNTIL_VALID, pause=_PAUSE)),
        Part(first, traffic=Traffic(gaps=True, stalls=Stalls.AT_RANDOM)),
        *each_followed([*random_resets(first, count, rng)], bursts.short, rng),
        *aimed_resets(bursts, thinning, rng),
    ]


def random_resets(bursts: list[Stimulus], count: int, rng: Rng) -> Iterator[Part]:
    """In turn while input goes in, while the block works, and while output leaves."""
    for index in range(count):
        first, share, jitter = rng.integers(len(bursts)), rng.random(), int(rng.integers(40))
        working = Cut(1, 0, int(6000 ** rng.random()))
        cut = (Cut(share, 0, jitter), working, Cut(0, share, jitter))[index % 3]
        # A second burst keeps the inputs busy.
        yield Part(bursts[first : first + 2], cut, _STALLING)


def aimed_resets(bursts: Bursts, thinning: int, rng: Rng) -> list[Part]:
    """Those that random ones would miss, each followed by a burst that must come out right."""
    parts = each_followed([*_resets_at_the_ends(bursts)][::thinning], bursts.short, rng)
    # A count of ones or a sum that a reset leaves behind shows soonest in a burst of high values.
    candidates = [each for each in bursts.legal if len(each) <= len(bursts.short[-1])]
    highest = max(candidates, key=lambda each: sum(v.mean() for v in each.fields.values()))
    cuts = [Part([highest], Cut(0, 0.5, clocks)) for clocks in range(6)]
    return parts + each_followed(cuts[::thinning], [highest], rng)


def _resets_at_the_ends(bursts: Bursts) -> Iterator[Part]:
    """At each clock around a burst's last word in and out, where most registers change at once."""

    def before_last(words: int, early: int) -> float:
        return max(words - early, 0) / words

    illegal = [burst for burst in bursts.illegal if len(burst) >= _RESET_CLOCKS]
    for burst in (*bursts.legal[:1], *illegal[:1]):
        for clocks in range(2 * _RESET_CLOCKS):
            yield Part([burst], Cut(before_last(len(burst), _RESET_CLOCKS + 1), 0, clocks))
    for burst in illegal[-1:]:  # once it is known to be too long
        yield Part([burst], Cut(before_last(len(burst), 2 * _RESET_CLOCKS), 0, 0))
    for burst in bursts.legal[:1]:
        words = bursts.outputs[burst]
        for clocks in range(_RESET_CLOCKS):
            yield Part([burst], Cut(0, before_last(words, _RESET_CLOCKS), clocks))
        for early in (1, 2, 3):
            cut = Cut(1, before_last(words, early), 40)
            yield Part([burst], cut, Traffic(stalls=Stalls.ONCE_DUE))


def each_followed(cuts: list[Part], bursts: list[Stimulus], rng: Rng) -> list[Part]:
    """Each part that a reset cuts short, and then one of `bursts`, which must come out right."""
    return [part for cut in cuts for part in (cut, Part([bursts[rng.integers(len(bursts))]]))]

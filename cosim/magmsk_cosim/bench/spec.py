# amaranth: UnusedElaboratable=no
"""What a block registers to get co-simulation, vectors, Verilog and a synthesis count."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import islice

import numpy as np
from amaranth.lib import wiring

from magmsk.arrays import Array
from magmsk.config import Config
from magmsk.errors import InputError
from magmsk.files.vector_file import Fields, Word
from magmsk_cosim.bench.compare import Expected
from magmsk_cosim.bench.stimulus import Part, Stimulus, pack_burst
from magmsk_cosim.bench.transmission import Transmission

Rng = np.random.Generator
MESSAGES_PER_CASE = 50
FIXED_CASES = (
    *("golden", "lengths", "noisy", "extremes"),
    *("gaps", "stalls", "gaps-and-stalls", "resets"),
)


class BlockSpec:
    """A block's component, its bit-true model and its stimuli."""

    name: str
    #: It takes the configuration, and may take build parameters after that.
    component: Callable[..., wiring.Component]
    #: This many clocks without a transfer count as a hang.
    hang_clocks = 100_000
    #: A slow block gets only one in this many of the bursts and resets that all blocks share.
    thinning = 1
    #: The cases that need none of a scenario's messages.
    cases: Sequence[str] = FIXED_CASES

    def model(self, burst: Stimulus, config: Config) -> Fields:
        """The output's fields, without `last`. Raises `InputError` if the RTL drops the burst."""
        raise NotImplementedError

    def stimulus(self, transmission: Transmission) -> Stimulus | None:
        """What reaches this block of a transmission, if anything does."""
        raise NotImplementedError

    def extremes(self, config: Config, rng: Rng) -> Iterable[Stimulus]:
        """Inputs that no transmission gives: full scale, all zero, illegal lengths."""
        raise NotImplementedError

    def every_length(self, config: Config, rng: Rng) -> Iterable[Stimulus]:
        """A burst of each length, for a block whose addresses or table entries depend on it."""
        return []

    def golden(self, config: Config, rng: Rng) -> Iterable[Stimulus]:
        """The hard bursts of the committed vectors, which must be few and short."""
        return islice(self.extremes(config, rng), 0, None, 2 * self.thinning)

    def golden_resets(self, config: Config) -> Iterable[Part]:
        """Aimed resets for the committed vectors, each with the burst that would show a fault."""
        return []

    def interruptions(self, config: Config, rng: Rng) -> Iterable[Part]:
        """Resets aimed at states so brief that random ones would miss them."""
        return []

    def own_parts(self, case: str, config: Config, seed: int) -> list[Part]:
        """The parts of one of `cases`, for a design that the shared bursts do not suit."""
        return []

    def adapter(self, config: Config) -> str:
        """If the design lacks a block's ports: Verilog for `NAME_adapter`, which gives it them."""
        return ""

    def words(self, config: Config) -> Mapping[str, Word]:
        return _words(self.component, config)

    def stimuli(self, transmissions: Iterable[Transmission]) -> list[Stimulus]:
        bursts = (self.stimulus(transmission) for transmission in transmissions)
        return [burst for burst in bursts if burst is not None]

    def expected(self, bursts: list[Stimulus], config: Config) -> Expected:
        word, packed = self.words(config)["o"], []
        for burst in bursts:
            try:
                output = self.model(burst, config)
            except InputError:
                output = None
            packed.append(pack_burst(word, output))
        return Expected(word, [burst.label for burst in bursts], packed)

    def patterns(
        self, config: Config, rng: Rng, length: int, /, **setup: int
    ) -> Iterator[Stimulus]:
        """Bursts of `length` words: zeros, the format's limits, tiny values and random ones."""
        word = {name: number for name, number in self.words(config)["i"].items() if name != "last"}
        for label in _PATTERNS:
            fields = {n: _pattern(label, f.low, f.high, length, rng) for n, f in word.items()}
            yield Stimulus(f"{length} words, {label}{_describe(setup)}", fields, setup)

    def anything(self, config: Config, rng: Rng, length: int, /, **setup: int) -> Stimulus:
        return list(self.patterns(config, rng, length, **setup))[-1]

    def quiet(self, config: Config, rng: Rng, length: int, shift: int, /, **setup: int) -> Stimulus:
        """Random words, `shift` bits below full scale, in which the lowest bits matter."""
        loud = self.anything(config, rng, length, **setup)
        fields = {name: values >> shift for name, values in loud.fields.items()}
        return Stimulus(f"{loud.label}, {shift} bits down", fields, setup)


class PayloadSpec(BlockSpec):
    """A block that is no part of the AIS link. It makes its stimuli from the messages' bytes."""

    def bursts_for(self, name: str, payload: bytes) -> Iterable[Stimulus]:
        raise NotImplementedError

    def stimulus(self, transmission: Transmission) -> None:
        return None

    def stimuli(self, transmissions: Iterable[Transmission]) -> list[Stimulus]:
        """Each message once, whatever its codes."""
        messages = list({each.name: each.payload for each in transmissions}.items())
        return [burst for each in messages[:MESSAGES_PER_CASE] for burst in self.bursts_for(*each)]


def sample_fields(samples: Array) -> Fields:
    return {"i": samples[:, 0], "q": samples[:, 1]}


_PATTERNS = ("all zero", "all highest", "all lowest", "alternating", "full scale", "tiny", "random")


def _pattern(label: str, low: int, high: int, length: int, rng: Rng) -> Array:
    if label == "random":
        return rng.integers(low, high + 1, length)
    if label == "tiny":
        return rng.integers(max(low, -1), min(high, 1) + 1, length)
    if label == "full scale":
        return rng.choice([low, high], length)
    cycle = {"all zero": [0], "all highest": [high], "all lowest": [low]}.get(label, [high, low])
    return np.resize(cycle, length)


def _describe(setup: Mapping[str, int]) -> str:
    return "".join(f", {name} {value}" for name, value in setup.items())


@cache
def _words(component: Callable[[Config], wiring.Component], config: Config) -> Mapping[str, Word]:
    return component(config).words

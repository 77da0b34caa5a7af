"""The runs that every block goes through. All of them follow from a `Scenario`."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from magmsk.ais.frame import MAX_PAYLOAD_BYTES, check_payloads
from magmsk.config import DEFAULT_CONFIG, Config
from magmsk.errors import InputError, listed
from magmsk.fec.codes import Code
from magmsk.files.messages import example_payloads
from magmsk.modem.modulator import DELTA_A, raw_delta_a
from magmsk.sim.levels import STIMULUS_ESN0_DB, check_esn0
from magmsk.sim.noise import check_seed, generator
from magmsk_cosim.bench.spec import MESSAGES_PER_CASE, BlockSpec, Rng
from magmsk_cosim.bench.stimulus import Case, Cut, Part, Stimulus
from magmsk_cosim.bench.transmission import Transmission

#: One to five slots, both sides of the steps in turbo block size, and the longest payload.
_PAYLOAD_LENGTHS = (5, 21, 53, 60, 64, 85, 117, 122, MAX_PAYLOAD_BYTES)
_RANDOM_CUTS = 60
FIXED_CASES = ("lengths", "noisy", "extremes", "gaps", "stalls", "gaps-and-stalls", "resets")


@dataclass(frozen=True)
class Scenario:
    """Each payload is sent with each of `codes`, at `delta_a`, through noise at `esn0_db`."""

    payloads: Sequence[bytes] = field(default_factory=example_payloads)
    config: Config = DEFAULT_CONFIG
    codes: Sequence[Code] = (Code.CONV, Code.TURBO)
    delta_a: float = DELTA_A
    esn0_db: float = STIMULUS_ESN0_DB
    seed: int = 1

    def __post_init__(self) -> None:
        if not self.payloads or not self.codes:
            raise InputError("a scenario needs at least one payload and one code")
        check_payloads(self.payloads)
        object.__setattr__(self, "codes", tuple(dict.fromkeys(map(Code, listed(self.codes)))))
        raw_delta_a(self.delta_a, self.config)
        check_esn0(self.esn0_db)
        check_seed(self.seed)

    def transmissions(self, first: int = 0, count: int | None = None) -> list[Transmission]:
        chosen = self.payloads[first:][:count]
        return [
            self._send(f"message {number}", payload, code, self.delta_a, self.esn0_db)
            for number, payload in enumerate(chosen, first + 1)
            for code in self.codes
        ]

    def message_groups(self) -> Iterator[tuple[str, list[Transmission]]]:
        """The name and content of each case that carries the scenario's own messages."""
        for group, first in enumerate(range(0, len(self.payloads), MESSAGES_PER_CASE), 1):
            yield f"messages-{group}", self.transmissions(first, MESSAGES_PER_CASE)

    def fixed_case(self, spec: BlockSpec, name: str) -> Case:
        """One of `FIXED_CASES`, which need none of the scenario's messages."""
        rng = generator(self.seed, _number(spec.name), _number(name))
        if name == "lengths":
            bursts = [
                *spec.stimuli(self._lengths()[:: spec.thinning]),
                *spec.every_length(self.config, rng),
            ]
            return Case(name, [Part(bursts)])
        noisy = spec.stimuli(self._noisy()[:: spec.thinning])
        if name == "noisy":
            return Case(name, [Part(noisy)])
        if name == "resets":
            cut = [*self._random_cuts(spec, noisy, rng), *spec.interruptions(self.config, rng)]
            # A whole burst follows each reset. Some are too noisy to decode, so that error
            # correction cannot hide what the reset left behind.
            after = [Part([noisy[n]]) for n in rng.integers(len(noisy), size=len(cut))]
            parts = [part for pair in zip(cut, after, strict=True) for part in pair]
            return Case(name, parts, stalls=True)
        extremes = list(spec.extremes(self.config, rng))
        if name == "extremes":
            return Case(name, [Part([*extremes, noisy[-1]])])
        mixed = [*noisy[::2], *spec.stimuli(self._lengths()[12 : 15 : spec.thinning])]
        mixed += [extremes[n] for n in rng.permutation(len(extremes))[: 16 // spec.thinning]]
        shuffled = [mixed[n] for n in rng.permutation(len(mixed))]
        return Case(name, [Part(shuffled)], gaps="gaps" in name, stalls="stalls" in name)

    def _random_cuts(self, spec: BlockSpec, short: list[Stimulus], rng: Rng) -> Iterator[Part]:
        """Resets, in turn while input goes in, while the block works, and while output leaves."""
        long = spec.stimuli(self._lengths()[12:15])
        for index in range(_RANDOM_CUTS // spec.thinning):
            pool = long if index % 4 == 0 else short
            # The second burst keeps the inputs busy.
            first, second = (pool[n] for n in rng.integers(len(pool), size=2))
            share, jitter = rng.random(), int(rng.integers(40))
            working = Cut(len(first) / (len(first) + len(second)), 0, int(6000 ** rng.random()))
            yield Part(
                [first, second], (Cut(share, 0, jitter), working, Cut(0, share, jitter))[index % 3]
            )

    def _send(
        self, name: str, payload: bytes, code: Code, delta_a: float, esn0_db: float
    ) -> Transmission:
        seed = (self.seed, _number(name), code.number)
        return Transmission(name, payload, code, delta_a, esn0_db, self.config, seed)

    def _lengths(self) -> list[Transmission]:
        rng = generator(self.seed, _number("lengths"))
        payloads = [*map(rng.bytes, _PAYLOAD_LENGTHS), b"\xff" * MAX_PAYLOAD_BYTES]
        return [
            self._send(
                f"{len(payload)} bytes", payload, code, float(rng.choice([0.25, 0.4, 0.8, 1])), 9
            )
            for payload in payloads
            for code in Code
        ]

    def _noisy(self) -> list[Transmission]:
        """From too noisy to decode, through the decoding threshold, to clean."""
        examples = example_payloads()
        steps = zip((-3, 2, 3, 4, 4.5, 5, 6, 30), (0.4, 0.8, 0.4, 0.6, 0.4, 0, 1, 0.4), strict=True)
        return [
            self._send(f"example {n + 1}", examples[n % len(examples)], code, delta_a, esn0_db)
            for n, (esn0_db, delta_a) in enumerate(steps)
            for code in Code
        ]


def _number(text: str) -> int:
    return zlib.crc32(text.encode())

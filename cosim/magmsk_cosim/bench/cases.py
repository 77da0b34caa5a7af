"""The runs that every block goes through. All of them follow from a `Scenario`."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from magmsk.ais.frame import MAX_ANY_PAYLOAD_BYTES, MAX_PAYLOAD_BYTES
from magmsk.ais.framer import check_payloads
from magmsk.config import DEFAULT_CONFIG, Config
from magmsk.errors import InputError, listed
from magmsk.fec.codes import Code
from magmsk.files.messages import example_payloads
from magmsk.modem.modulator import DELTA_A, raw_delta_a
from magmsk.sim.levels import STIMULUS_ESN0_DB, check_esn0
from magmsk.sim.noise import check_seed, generator
from magmsk_cosim.bench.flow_control import (
    Bursts,
    aimed_resets,
    each_followed,
    flow_control,
    random_resets,
)
from magmsk_cosim.bench.spec import MESSAGES_PER_CASE, BlockSpec, Rng
from magmsk_cosim.bench.stimulus import Case, Part, Stalls, Stimulus, Traffic
from magmsk_cosim.bench.transmission import Transmission

#: The name for all of a scenario's `message_cases`.
MESSAGES = "messages"
#: One to five slots, both sides of the steps in turbo block size, and the longest payload.
_PAYLOAD_LENGTHS = (5, 21, 53, 60, 64, 85, 117, 122, MAX_PAYLOAD_BYTES)
_RANDOM_CUTS = 60
#: Long enough to fill any FIFO, and to wrap a counter of 16 bits.
_LONGEST_PAUSE = 70_000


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
        chosen = self.payloads[first : None if count is None else first + count]
        return [
            self._send(f"message {number}", payload, code, self.delta_a, self.esn0_db)
            for number, payload in enumerate(chosen, first + 1)
            for code in self.codes
        ]

    @property
    def message_cases(self) -> list[str]:
        """The names of the cases that carry the scenario's own messages."""
        return [f"messages-{n + 1}" for n in range(-(-len(self.payloads) // MESSAGES_PER_CASE))]

    def messages(self, case: str) -> list[Transmission]:
        first = self.message_cases.index(case) * MESSAGES_PER_CASE
        return self.transmissions(first, MESSAGES_PER_CASE)

    def case(self, spec: BlockSpec, name: str) -> Case:
        """It has no bursts if the scenario's codes do not reach the block."""
        if name in spec.cases:
            return self.fixed_case(spec, name)
        return Case(name, [Part(spec.stimuli(self.messages(name)))])

    def fixed_case(self, spec: BlockSpec, name: str) -> Case:
        """One of `spec.cases`, which need none of the scenario's messages."""
        rng = generator(self.seed, _number(spec.name), _number(name))
        return Case(
            name, spec.own_parts(name, self.config, self.seed) or self._parts(spec, name, rng)
        )

    def _parts(self, spec: BlockSpec, name: str, rng: Rng) -> list[Part]:
        if name == "golden":
            bursts = [*spec.stimuli(self._golden[:: spec.thinning]), *spec.golden(self.config, rng)]
            golden = Bursts.of(spec, bursts, self.config).with_legal_after_illegal()
            parts = [Part(list(golden.outputs)), *flow_control(golden, spec.thinning, rng)]
            return [*parts, *spec.golden_resets(self.config)]
        if name == "lengths":
            sent = spec.stimuli(self._lengths[:: spec.thinning])
            return [Part([*sent, *spec.every_length(self.config, rng)])]
        noisy = spec.stimuli(self._noisy[:: spec.thinning])
        if name == "noisy":
            return [Part(noisy)]
        long = spec.stimuli(self._lengths[12 : 15 : spec.thinning])
        extremes = list(spec.extremes(self.config, rng))
        if name == "extremes":
            every = Bursts.of(spec, [*extremes, noisy[-1]], self.config)
            return [Part(list(every.with_legal_after_illegal().outputs))]
        some = _shuffled(extremes, rng)[: 12 // spec.thinning]
        if name == "resets":
            # Some bursts are too noisy to decode, so that error correction cannot hide what a
            # reset left behind.
            bursts = _shuffled([*noisy, *long, *some], rng)
            every = Bursts.of(spec, [*noisy, *extremes], self.config)
            cuts = [*random_resets(bursts, _RANDOM_CUTS // spec.thinning, rng)]
            cuts += spec.interruptions(self.config, rng)
            parts = each_followed(cuts, [*noisy, *every.short], rng)
            return parts + aimed_resets(every, spec.thinning, rng)
        mixed = _shuffled([*noisy[::3], *long[-1:], *some], rng)
        stalls = Stalls.AT_RANDOM if "stalls" in name else Stalls.NEVER
        parts = [Part(mixed, traffic=Traffic("gaps" in name, stalls, _LONGEST_PAUSE))]
        if name == "stalls":
            parts.append(Part(mixed[:4], traffic=Traffic(stalls=Stalls.UNTIL_VALID)))
        return parts

    def _send(
        self, name: str, payload: bytes, code: Code, delta_a: float, esn0_db: float
    ) -> Transmission:
        seed = (self.seed, _number(name), code.number)
        return Transmission(name, payload, code, delta_a, esn0_db, self.config, seed)

    @cached_property
    def _golden(self) -> list[Transmission]:
        """Short messages with each code: too noisy to decode, and near the decoding threshold."""
        rng = generator(self.seed, _number("golden"))
        return [
            self._send("5 bytes", rng.bytes(5), code, delta_a, esn0_db)
            for esn0_db, delta_a in ((4, 0.4), (0, 0.8))
            for code in Code
        ]

    @cached_property
    def _lengths(self) -> list[Transmission]:
        rng = generator(self.seed, _number("lengths"))
        payloads = [*map(rng.bytes, _PAYLOAD_LENGTHS), b"\xff" * MAX_ANY_PAYLOAD_BYTES]
        return [
            self._send(
                f"{len(payload)} bytes", payload, code, float(rng.choice([0.25, 0.4, 0.8, 1])), 9
            )
            for payload in payloads
            for code in Code
        ]

    @cached_property
    def _noisy(self) -> list[Transmission]:
        """From too noisy to decode, through the decoding threshold, to clean."""
        examples = example_payloads()
        steps = zip((-3, 2, 3, 4, 4.5, 5, 6, 30), (0.4, 0.8, 0.4, 0.6, 0.4, 0, 1, 0.4), strict=True)
        return [
            self._send(f"example {n + 1}", examples[n % len(examples)], code, delta_a, esn0_db)
            for n, (esn0_db, delta_a) in enumerate(steps)
            for code in Code
        ]


def _shuffled(bursts: list[Stimulus], rng: Rng) -> list[Stimulus]:
    return [bursts[n] for n in rng.permutation(len(bursts))]


def _number(text: str) -> int:
    return zlib.crc32(text.encode())

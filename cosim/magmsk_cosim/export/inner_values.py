"""The decoders' inner values: taken from the plain loops, and kept in hex files."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from math import inf
from typing import Any, NamedTuple

import numpy as np

from magmsk.ais.frame import check_block_length
from magmsk.arrays import Array
from magmsk.config import Config
from magmsk.errors import InputError
from magmsk.fec import turbo_decoder, viterbi_decoder
from magmsk.fec.reference import Watch, turbo_decode, viterbi_decode
from magmsk.fec.rsc import CONV_RSC, TURBO_RSC
from magmsk.files.vector_file import parse_hex
from magmsk.fixed import BIT, Format
from magmsk.modem import demodulator
from magmsk.modem.reference import demodulate
from magmsk_cosim.bench.stimulus import Stimulus

#: In one file. This keeps it to a third of the reader's size limit, and the loops to seconds.
MAX_VALUES = 1 << 22


class Kind(Enum):
    BRANCH_METRIC = auto()
    PATH_METRIC = auto()
    DECISION = auto()
    LLR = auto()


class Sweep(Enum):
    """A pass goes over the trellis up to three times, in this order."""

    FORWARD, BACKWARD, OUTPUT = range(3)


class InnerValue(NamedTuple):
    kind: Kind
    per_step: int
    column: str = "state"  #: the index of a step's values
    sweep: Sweep = Sweep.FORWARD


class Decoder:
    """A block with inner values. A pass is one run over a burst: for turbo, a half-iteration."""

    #: Within a sweep, in the order in which a step computes them.
    values: Mapping[str, InnerValue]
    pass_indices: tuple[str, ...] = ()
    most_passes = 1

    def passes(self, burst: Stimulus) -> int:
        """At most."""
        return 1

    def run(self, burst: Stimulus, config: Config) -> dict[str, Array]:
        """Raw values as (passes, steps, values of a step). Raises `InputError` for a drop."""
        raise NotImplementedError

    def largest_metric_difference(self, config: Config) -> int:
        """It bounds branch metrics and a-posteriori LLRs too."""
        raise NotImplementedError

    def fraction_bits(self, config: Config) -> int:
        return config.llr.fraction_bits

    def format_of(self, name: str, config: Config) -> Format:
        kind, point = self.values[name].kind, self.fraction_bits(config)
        if name == "extrinsic":
            return config.extrinsic
        if kind == Kind.DECISION:
            return BIT
        bits = (self.largest_metric_difference(config) + 1).bit_length()
        return Format(kind != Kind.PATH_METRIC, max(bits - point, 0), point)

    def _watched(self, run: Callable[[Watch], object]) -> dict[str, list[Array]]:
        """For each name, the steps that each call of the watch gave."""
        seen = defaultdict(list)

        def watch(name: str, value: list[Any]) -> None:
            seen[name].append(np.array(value, float).reshape(-1, self.values[name].per_step))

        run(watch)
        return seen


class _Viterbi(Decoder):
    def __init__(self) -> None:
        self.values = {
            "branch_metrics": InnerValue(Kind.BRANCH_METRIC, 4, "branch"),
            "path_metrics": InnerValue(Kind.PATH_METRIC, CONV_RSC.states),
            "decisions": InnerValue(Kind.DECISION, CONV_RSC.states),
        }

    def run(self, burst: Stimulus, config: Config) -> dict[str, Array]:
        word = [burst.fields["d0"], burst.fields["d1"]]
        seen = self._watched(lambda watch: viterbi_decode(word, config, watch=watch))
        return {name: np.concatenate(steps)[None] for name, steps in seen.items()}

    def largest_metric_difference(self, config: Config) -> int:
        return viterbi_decoder.largest_metric_difference(config)


class _Turbo(Decoder):
    pass_indices = ("iteration", "half")
    most_passes = 2 * turbo_decoder.MAX_ITERATIONS

    def __init__(self) -> None:
        states = TURBO_RSC.states
        self.values = {
            "forward_metrics": InnerValue(Kind.PATH_METRIC, states),
            "branch_metrics": InnerValue(Kind.BRANCH_METRIC, 4, "branch"),
            "backward_metrics": InnerValue(Kind.PATH_METRIC, states, sweep=Sweep.BACKWARD),
            "posterior": InnerValue(Kind.LLR, 1, "", Sweep.OUTPUT),
            "extrinsic": InnerValue(Kind.LLR, 1, "", Sweep.OUTPUT),
        }

    def passes(self, burst: Stimulus) -> int:
        return 2 * max(burst.setup["iterations"], 1)

    def run(self, burst: Stimulus, config: Config) -> dict[str, Array]:
        word = [burst.fields[name] for name in ("d0", "d1", "d2")]
        iterations, margin = self.passes(burst) // 2, burst.setup["margin"]
        seen = self._watched(
            lambda watch: turbo_decode(word, config, iterations, margin, watch=watch)
        )
        return {name: np.stack(passes) for name, passes in seen.items()}

    def largest_metric_difference(self, config: Config) -> int:
        return turbo_decoder.largest_metric_difference(config)


class _Demodulator(Decoder):
    def __init__(self) -> None:
        states = demodulator.STATES
        self.values = {
            "branch_metrics": InnerValue(Kind.BRANCH_METRIC, states**2, "branch"),
            "forward_metrics": InnerValue(Kind.PATH_METRIC, states),
            "backward_metrics": InnerValue(Kind.PATH_METRIC, states, sweep=Sweep.BACKWARD),
            "posterior": InnerValue(Kind.LLR, 2, "bit", Sweep.OUTPUT),
        }

    def run(self, burst: Stimulus, config: Config) -> dict[str, Array]:
        check_block_length(len(burst))
        symbols, delta_a = burst.fields["symbol"], burst.setup["delta_a"]
        seen = self._watched(lambda watch: demodulate(symbols, delta_a, config, watch=watch))
        # A step is a symbol, so the rails take turns.
        return {
            name: np.stack(rails, axis=1).reshape(1, len(burst), -1)
            * 2 ** self.fraction_bits(config)
            for name, rails in seen.items()
        }

    def largest_metric_difference(self, config: Config) -> int:
        return demodulator.largest_metric_difference(config)

    def fraction_bits(self, config: Config) -> int:
        return demodulator.metric_fraction_bits(config)


DECODERS: Mapping[str, Decoder] = {
    "demodulator": _Demodulator(),
    "viterbi_decoder": _Viterbi(),
    "turbo_decoder": _Turbo(),
}


def inner_names(block: str) -> list[str]:
    decoder = DECODERS.get(block.replace("-", "_"))
    return list(decoder.values) if decoder else []


@dataclass(frozen=True)
class Trace:
    """One inner value of a block, over all bursts."""

    block: str
    name: str
    number: Format
    labels: Sequence[str]
    #: Each (passes, steps, values of a step), with infinity at a state that no path reaches.
    #: A burst that the block drops has a step for each word, but no pass.
    bursts: list[Array]

    @property
    def decoder(self) -> Decoder:
        return DECODERS[self.block]

    @property
    def value(self) -> InnerValue:
        return self.decoder.values[self.name]

    @property
    def indices(self) -> list[str]:
        """Slowest first."""
        return ["burst", *self.decoder.pass_indices, "step", *filter(None, [self.value.column])]

    def place(self, burst: int, pass_number: int) -> str:
        place = f"burst {burst} ({self.labels[burst]})"
        if self.decoder.pass_indices:
            place += f", iteration {pass_number // 2}, half {pass_number % 2}"
        return place


def _check_size(block: str, bursts: Sequence[Stimulus]) -> None:
    """Refuse too large a trace, without running the loops."""
    decoder = DECODERS[block]
    most = MAX_VALUES // max(value.per_step for value in decoder.values.values())
    steps = np.cumsum([decoder.passes(burst) * len(burst) for burst in bursts])
    if steps[-1] > most:
        raise InputError(
            f"a trace of {block} holds {most:,} steps, but these {len(bursts)} bursts have up to "
            f"{steps[-1]:,}; the first {np.count_nonzero(steps <= most)} would fit"
        )


def trace_block(block: str, bursts: Sequence[Stimulus], config: Config) -> list[Trace]:
    _check_size(block, bursts)
    decoder, runs = DECODERS[block], []
    for burst in bursts:
        try:
            runs.append(decoder.run(burst, config))
        except InputError:
            runs.append(
                {n: np.empty((0, len(burst), v.per_step)) for n, v in decoder.values.items()}
            )
    labels = [burst.label for burst in bursts]
    return [
        Trace(block, name, decoder.format_of(name, config), labels, [run[name] for run in runs])
        for name in decoder.values
    ]


def format_trace(trace: Trace) -> str:
    """The text of its file: one step a line."""
    number, is_path_metric = trace.number, trace.value.kind == Kind.PATH_METRIC
    count, digits = sum(burst.size for burst in trace.bursts), -(-number.width // 4)
    lines = [f"// {trace.block} {trace.name}: {count} words of {number.width} bits, {number.size}"]
    lines.append(f"//   by {', '.join(trace.indices)}; one step a line")
    if is_path_metric:
        lines.append(f"//   less the step's smallest; {number.high:x} where no path leads")
    line = " ".join([f"%0{digits}x"] * trace.value.per_step)
    for burst, passes in enumerate(trace.bursts):
        for pass_number, steps in enumerate(passes):
            if is_path_metric:
                steps = np.where(steps == inf, number.high, steps - steps.min(1, keepdims=True))
            assert number.low <= steps.min() and steps.max() <= number.high
            lines.append(f"// {trace.place(burst, pass_number)}")
            words = steps.astype(np.int64) % (1 << number.width)
            lines += [line % tuple(step) for step in words.tolist()]
    return "\n".join(lines) + "\n"


def describe_trace(trace: Trace) -> dict[str, object]:
    """What the manifest says of its file."""
    return {
        "width": trace.number.width,
        "format": trace.number.size,
        "indices": trace.indices,
        "step_words": trace.value.per_step,
        "burst_passes": [len(burst) for burst in trace.bursts],
        "burst_steps": [burst.shape[1] for burst in trace.bursts],
    }


def parse_trace(
    block: str, name: str, labels: Sequence[str], about: Mapping[str, Any], text: str
) -> Trace:
    """The inverse of `describe_trace` and `format_trace`."""
    number, value = Format.parse(about["format"]), DECODERS[block].values[name]
    sizes = zip(about["burst_passes"], about["burst_steps"], strict=True)
    shapes = [(passes, steps, value.per_step) for passes, steps in sizes]
    ends = np.cumsum(np.prod(shapes, axis=1))
    words = np.array([word for _, line in parse_hex(text) for word in line], float)
    if len(words) != ends[-1] or len(shapes) > len(labels):
        raise InputError(f"{name} does not have the bursts that the manifest lists")
    words[words > number.high] -= 1 << number.width
    if value.kind == Kind.PATH_METRIC:
        words[words == number.high] = inf
    bursts = list(map(np.reshape, np.split(words, ends[:-1]), shapes))
    if value.kind == Kind.DECISION:
        for burst in bursts:
            for step in range(min(CONV_RSC.memory, burst.shape[1])):
                burst[:, step, 2 << step :] = inf
    return Trace(block, name, number, labels[: len(bursts)], bursts)

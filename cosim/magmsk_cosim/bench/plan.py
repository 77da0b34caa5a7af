"""A case as the files that the stream player reads: a hex file for each stream, and the plan."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from magmsk.arrays import Array
from magmsk.config import Config
from magmsk.files.vector_file import Word, format_hex
from magmsk.sim.noise import generator
from magmsk_cosim.bench.compare import Expected
from magmsk_cosim.bench.spec import BlockSpec
from magmsk_cosim.bench.stimulus import Case, Part, Stimulus, pack_input

PLAN = "plan.hex"
#: In the order that harness/stream_player.v reads them.
COLUMNS = (
    *("first_burst", "bursts", "first_input", "inputs", "first_output", "outputs", "drops"),
    *("gaps", "stalls", "pause", "interval", "serial", "seed"),
    *("is_cut", "inputs_due", "outputs_due", "linger", "timeout"),
)
#: The clocks that are watched for a word too many: after the first part, and after a later one.
_FIRST_LINGER, _LINGER = 2000, 100


@dataclass(frozen=True)
class Plan:
    """Each part plays consecutive `bursts`, so parts that play the same ones share their words."""

    name: str
    words: Mapping[str, Word]
    parts: list[Part]
    bursts: list[Stimulus]
    firsts: list[int]  #: each part's first burst
    expected: Expected  #: of all `bursts`
    seed: int  #: of the gaps and stalls, and of the registers and RAMs at power-up
    timeout: int
    #: The output's fields that are not compared.
    ignored: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, spec: BlockSpec, case: Case, config: Config, seed: int) -> "Plan":
        bursts: list[Stimulus] = []
        firsts = {}
        for index, part in sorted(enumerate(case.parts), key=lambda each: -len(each[1].bursts)):
            firsts[index] = _find_or_append(part.bursts, bursts)
        in_order = [firsts[index] for index in range(len(firsts))]
        words, expected = spec.words(config), spec.expected(bursts, config)
        seed = int(generator(seed, zlib.crc32(case.name.encode())).integers(1, 1 << 31))
        return cls(spec.name, words, case.parts, bursts, in_order, expected, seed, spec.hang_clocks)

    @property
    def sizes(self) -> dict[str, int]:
        """The words of each stream, and the rows of the plan."""
        sizes = {"setup": len(self.bursts), "i": sum(map(len, self.bursts))}
        return {**sizes, "o": self.expected.count, "plan": len(self.parts)}

    def due(self, index: int) -> Expected:
        """The output of one part."""
        first = self.firsts[index]
        return self.expected[first : first + len(self.parts[index].bursts)]

    def until(self, index: int, bursts: int) -> "Plan":
        """The same run, ending after so many bursts of that part."""
        last = self.parts[index]
        last = last if last.cut else replace(last, bursts=last.bursts[:bursts])
        return replace(self, parts=[*self.parts[:index], last])

    def streams(self) -> dict[str, list[Array]]:
        """Each stream's packed words, burst by burst."""
        return {
            port: self.expected.bursts
            if port == "o"
            else [pack_input(self.words, port, burst) for burst in self.bursts]
            for port in self.words
        }

    def files(self) -> dict[str, str]:
        """The text of each file, by its name."""
        texts = {
            f"{port}.hex": format_hex(
                f"{self.name} {port}",
                self.words[port],
                list(zip(self.expected.labels, packed, strict=True)),
            )
            for port, packed in self.streams().items()
        }
        inputs = np.cumsum([0, *map(len, self.bursts)])
        outputs = np.cumsum([0, *map(len, self.expected.bursts)])
        lines = [f"// {self.name} plan: {len(self.parts)} parts", f"// {' '.join(COLUMNS)}"]
        for index in range(len(self.parts)):
            row = self._row(index, inputs, outputs)
            lines.append(" ".join(f"{int(row[column]):x}" for column in COLUMNS))
        return {**texts, PLAN: "\n".join(lines) + "\n"}

    def _row(self, index: int, inputs: Array, outputs: Array) -> dict[str, float]:
        """`inputs` and `outputs` have the words before each burst."""
        part, first = self.parts[index], self.firsts[index]
        count, cut, traffic = len(part.bursts), part.cut, part.traffic

        def words_of(bursts: float, before: Array) -> int:
            end = np.interp(first + min(bursts, count), range(len(before)), before)
            return round(end - before[first])

        return {
            "first_burst": first,
            "bursts": count,
            "first_input": inputs[first],
            "inputs": words_of(count, inputs),
            "first_output": outputs[first],
            "outputs": words_of(count, outputs),
            "drops": self.due(index).drops,
            "gaps": traffic.gaps,
            "stalls": traffic.stalls,
            "pause": traffic.pause,
            "interval": traffic.interval,
            "serial": traffic.is_serial,
            "seed": int(generator(self.seed, index).integers(1, 1 << 31)),
            "is_cut": cut is not None,
            "inputs_due": words_of(cut.inputs if cut else count, inputs),
            "outputs_due": words_of(cut.outputs if cut else count, outputs),
            "linger": cut.clocks if cut else _LINGER if index else _FIRST_LINGER,
            "timeout": self.timeout,
        }


def _find_or_append(wanted: list[Stimulus], bursts: list[Stimulus]) -> int:
    for first, burst in enumerate(bursts):
        if burst is wanted[0] and bursts[first : first + len(wanted)] == wanted:
            return first
    bursts += wanted
    return len(bursts) - len(wanted)

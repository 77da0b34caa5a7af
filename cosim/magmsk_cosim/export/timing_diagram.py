"""A timing diagram in text, of one burst through a block's simulator."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from magmsk.arrays import Array
from magmsk.config import Config
from magmsk.errors import ToolError
from magmsk.files.vector_file import word_width
from magmsk_cosim.bench.build import build
from magmsk_cosim.bench.plan import Plan
from magmsk_cosim.bench.recording import HANDSHAKES, Event, record
from magmsk_cosim.bench.spec import BlockSpec
from magmsk_cosim.bench.stimulus import Case, Part, Stimulus

#: Clocks that are shown before and after each event.
_AROUND = 2
_CLOCKS_A_ROW = 10


@dataclass(frozen=True)
class Timing:
    """Clocks count from the first word in."""

    levels: dict[str, Array]
    words: dict[str, Array]
    digits: dict[str, int]
    start: int

    @classmethod
    def of(cls, spec: BlockSpec, burst: Stimulus, config: Config) -> "Timing":
        plan = Plan.of(spec, Case("timing", [Part([burst])]), config, 1)
        (run,), _ = record(build(spec, config), plan, handshakes=True)
        words = {port: np.concatenate(bursts) for port, bursts in plan.streams().items()}
        if run.ending != Event.END or not np.array_equal(run.words, words["o"]):
            raise ToolError(f"{spec.name} differs from its model; run magmsk cosim")
        changes, bits = run.handshakes.T
        clocks = np.arange(run.start, run.end + _AROUND + 1)
        held = np.append(0, bits)[np.searchsorted(changes, clocks, "right")]
        levels = {name: held >> bit & 1 for bit, name in enumerate(HANDSHAKES)}
        digits = {port: -(-word_width(word) // 4) for port, word in plan.words.items()}
        return cls(levels, words, digits, run.first_input - run.start)

    def transfers(self, port: str) -> Array:
        moves = self.levels[f"{port}__valid"] & self.levels[f"{port}__ready"]
        return np.flatnonzero(moves)[: len(self.words[port])] - self.start

    def _rows(self, clocks: list[int]) -> Iterator[str]:
        width = max(*self.digits.values(), len(str(clocks[-1]))) + 1

        def row(name: str, cells: list[str]) -> str:
            breaks = (" ⋯ " * (n > 0 and clocks[n - 1] + 1 < at) for n, at in enumerate(clocks))
            return f"{name:<16}" + "".join(
                gap + cell.ljust(width) for gap, cell in zip(breaks, cells, strict=True)
            )

        yield row("clock", [str(clock) for clock in clocks])
        for port, words in self.words.items():
            valid, ready = (
                self.levels[f"{port}__{n}"][np.add(clocks, self.start)] for n in ("valid", "ready")
            )
            offered = words.take(np.searchsorted(self.transfers(port), clocks), mode="clip")
            yield row(f"{port}__valid", ["▁▔"[level] * width for level in valid])
            yield row(f"{port}__ready", ["▁▔"[level] * width for level in ready])
            shown = zip(offered.tolist(), valid.tolist(), strict=True)
            yield row(
                f"{port}__payload", [f"{word:0{self.digits[port]}x}" * on for word, on in shown]
            )

    def diagram(self) -> str:
        """The clocks around each stream's first and last word."""
        events = [int(at) for port in self.words for at in self.transfers(port)[[0, -1]]]
        near = {at + step for at in events for step in range(-_AROUND, _AROUND + 1)}
        clocks = sorted(clock for clock in near if clock > -self.start)
        parts = (clocks[at : at + _CLOCKS_A_ROW] for at in range(0, len(clocks), _CLOCKS_A_ROW))
        return "\n\n".join("\n".join(map(str.rstrip, self._rows(part))) for part in parts)

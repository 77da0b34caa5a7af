"""The forward or the backward recursion of the turbo decoder's Max-Log-MAP pass."""

from amaranth import Cat, Module, Mux, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from magmsk.config import Config
from magmsk.fec import turbo_decoder as model
from magmsk.fec.rsc import TURBO_RSC
from magmsk_hdl.lib.arithmetic import (
    modulo_difference,
    modulo_min,
    modulo_width,
    register,
    registers,
    swapped,
)

#: Clocks from a step's LLRs until `paths` holds the metrics before it, and until its `posterior`.
PATHS_DELAY, POSTERIOR_DELAY = 1, 7
_STATES = TURBO_RSC.states


class TurboRecursion(wiring.Component):
    """Eight add-compare-select (ACS) units, and the a-posteriori LLR that follows from them.

    Model: one direction of `magmsk.fec.reference.max_log_map`. It takes a trellis step every clock.
    All values have the binary point of `config.llr`, and path metrics wrap.
    `systematic` includes the a-priori LLR. `restart` replaces a step, and puts the recursion in
    state 0. `opposite` holds the other direction's path metrics at the step's far end.
    `resume` comes a clock later than a step's LLRs, and replaces that step's result with `saved`.

    The code's two polynomials are each other's reverse. So a step that `is_mirrored`, with its two
    LLRs swapped, is one in the other direction, of the metrics in `mirrored_paths`.
    """

    def __init__(self, config: Config, *, backward: bool) -> None:
        self.backward = backward
        self.impossible = model.impossible_metric(config)
        self.width = modulo_width(model.largest_metric_difference(config))
        metrics = data.ArrayLayout(signed(self.width), _STATES)
        super().__init__(
            {
                **dict.fromkeys(("restart", "resume", "is_mirrored"), In(1)),
                "saved": In(metrics),
                "systematic": In(signed(config.extrinsic.width + 1)),
                "parity": In(signed(config.llr.width)),
                "paths": Out(metrics),
                "opposite": In(metrics),
                "posterior": Out(signed(self.width)),
            }
        )

    def mirrored_paths(self) -> Value:
        """`paths`, with the bits of each state's number reversed."""
        numbers = (f"{state:0{TURBO_RSC.memory}b}" for state in range(_STATES))
        return Cat(self.paths[int(number[::-1], 2)] for number in numbers)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        metrics = swapped([self.parity, self.systematic], self.is_mirrored)
        metrics.append(self.systematic + self.parity)
        metrics = [0, *registers(m, "branch_metric", metrics, len(self.systematic) + 1)]
        restart = register(m, "restart_now", self.restart)

        branches = range(2 * _STATES)
        near, far = [b >> 1 for b in branches], [b % _STATES for b in branches]
        if self.backward:
            near, far = far, near
        labels = TURBO_RSC.labels.tolist()
        sums = [(self.paths[near[b]] + metrics[labels[b]])[: self.width] for b in branches]
        for state in range(_STATES):  # ACS
            best = modulo_min(*(sums[b] for b in branches if far[b] == state))
            best = Mux(self.resume, self.saved[state], best)
            m.d.sync += self.paths[state].eq(Mux(restart, self.impossible if state else 0, best))

        # The LLR compares the best whole path through a branch of input 1 with that of input 0.
        through = registers(m, "through", sums, self.width)
        best_for = []
        for bit in range(2):
            whole = [through[b] + self.opposite[far[b]] for b in branches if labels[b] >> 1 == bit]
            candidates = registers(m, f"with_{bit}", whole, self.width)
            while len(candidates) > 1:
                pairs = [modulo_min(*candidates[n : n + 2]) for n in range(0, len(candidates), 2)]
                candidates = registers(m, f"with_{bit}_best_{len(pairs)}", pairs, self.width)
            best_for += candidates
        m.d.sync += self.posterior.eq(modulo_difference(best_for[1], best_for[0]))
        return m

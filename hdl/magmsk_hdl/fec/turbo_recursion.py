"""One direction of the turbo decoder's Max-Log-MAP pass."""

from typing import Any

from amaranth import Module, Mux, signed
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
)

#: Clocks from a step's LLRs to `paths` being those before it, to `opposite`, and to `posterior`.
PATHS_DELAY, OPPOSITE_DELAY, POSTERIOR_DELAY = 1, 2, 7
_STATES = TURBO_RSC.states


class TurboRecursion(wiring.Component):
    """Eight add-compare-select units that take a trellis step every clock, and the LLR after them.

    `known` is the systematic LLR with its a-priori value. `restart` replaces a step, and puts the
    recursion in state 0. `opposite` holds the other direction's path costs at the step's far end.
    """

    def __init__(self, config: Config, *, backward: bool) -> None:
        self.backward = backward
        self.impossible = model.impossible_metric(config)
        self.width = modulo_width(model.largest_metric_difference(config))
        costs = data.ArrayLayout(signed(self.width), _STATES)
        super().__init__(
            {
                "restart": In(1),
                "known": In(signed(config.extrinsic.width + 1)),
                "parity": In(signed(config.llr.width)),
                "paths": Out(costs),
                "opposite": In(costs),
                "posterior": Out(signed(self.width)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        costs = [self.parity, self.known, self.known + self.parity]
        costs = [0, *registers(m, "cost", costs, len(self.known) + 1)]
        restart = register(m, "restart_now", self.restart)

        branches = range(2 * _STATES)
        near, far = [b >> 1 for b in branches], [b % _STATES for b in branches]
        if self.backward:
            near, far = far, near
        labels = TURBO_RSC.labels.tolist()
        sums = [(self.paths[near[b]] + costs[labels[b]])[: self.width] for b in branches]
        for state in range(_STATES):
            best = modulo_min(*(sums[b] for b in branches if far[b] == state))
            m.d.sync += self.paths[state].eq(Mux(restart, self.impossible if state else 0, best))

        through = registers(m, "through", sums, self.width)
        best_for = []
        for bit in range(2):
            whole = [through[b] + self.opposite[far[b]] for b in branches if labels[b] >> 1 == bit]
            rank = registers(m, f"with_{bit}", whole, self.width)
            while len(rank) > 1:
                pairs = [modulo_min(*rank[n : n + 2]) for n in range(0, len(rank), 2)]
                rank = registers(m, f"with_{bit}_best_{len(pairs)}", pairs, self.width)
            best_for += rank
        m.d.sync += self.posterior.eq(modulo_difference(best_for[1], best_for[0]))
        return m

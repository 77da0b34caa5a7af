"""One decoder's result: its best path, and the metric differences along any path."""

from collections.abc import Collection
from typing import Annotated

from magmsk.ais.frame import MAX_BLOCK_BITS
from magmsk.blind.burst_decoder import list_threshold
from magmsk.blind.burst_decoder.search import CORE
from magmsk.config import Config
from magmsk.fec.codes import Code
from magmsk.fec.rsc import CONV_RSC
from magmsk_hdl.blind.burst_decoder.program.demapper import Demapper
from magmsk_hdl.blind.burst_decoder.program.ports import CONV, NONE, UNROLLED, CodePorts
from magmsk_hdl.blind.burst_decoder.program.weighting import Symbols
from magmsk_hdl.sequencer.instructions import WORD_BITS, Bits, Part, SharedWords, Words

_LARGEST_WORD = (1 << WORD_BITS - 1) - 1


class Trellis(Part):
    """Follows `Stages.trellis`. For plain AIS and turbo, the bits' LLRs are the differences.

    The Viterbi decoder keeps only its decisions, so it runs again for each path's differences,
    which then replace that path's `states`.
    """

    ports: CodePorts
    symbols: Symbols
    demapper: Demapper

    decoder: int
    delta_a: int
    first_step: int  #: before it there is only one branch into a state
    steps: int
    #: A path's bits, with room for the tail steps that a traceback writes.
    block: Annotated[list[int], Bits(MAX_BLOCK_BITS + CONV_RSC.memory)]
    differences: SharedWords
    states: SharedWords
    #: A stack of the steps at which a path leaves the survivors, with the latest on top.
    detours: Annotated[list[int], Words(CORE.candidates)]

    def __init__(
        self, demapper: Demapper, differences: SharedWords, config: Config, codes: Collection[Code]
    ) -> None:
        self.ports, self.symbols, self.demapper = demapper.ports, demapper.symbols, demapper
        self.differences = self.states = differences
        self.config, self.codes, self.points = config, codes, self.symbols.points
        self.corrections = list_threshold.jacobian_correction(self.points).tolist()

    def decode(self, decoder: int, delta_a: int) -> None:
        """The best path goes to `block`, and its differences to `differences`."""
        self.decoder = decoder
        self.delta_a = delta_a
        self.first_step = 0
        self.steps = self.ports.block_length = self.symbols.length
        if decoder == NONE:
            for index in range(self.steps):
                llr = self.demapper.plain_llr(index)
                self.differences[index] = abs(llr)
                self.block[index] = llr < 0
        elif decoder == CONV:
            self.decode_conv()
        elif Code.TURBO in self.codes:
            self.demapper.feed(decoder, delta_a)
            self.ports.turbo_setup = 0
            for _ in range(self.ports.fillers):
                llr = self.ports.turbo_llr
            for index in range(self.steps):
                llr = self.ports.turbo_llr
                self.differences[index] = min(abs(llr), _LARGEST_WORD)
                self.block[index] = llr < 0

    def decode_conv(self) -> None:
        self.first_step = CONV_RSC.memory
        self.steps += CONV_RSC.memory
        self.ports.is_watching = 0
        self.demapper.feed(CONV, self.delta_a)
        self.take_viterbi_bits()
        if self.steps > self.config.survivor_steps:
            # The survivor memory is too short for a list, so no step offers another branch.
            self.first_step = self.steps
        else:
            self.trace_survivors(0)
            self.watch_differences()

    def take_viterbi_bits(self) -> None:
        for index in range(0, self.symbols.length, len(UNROLLED)):
            for ahead in UNROLLED:
                self.block[index + ahead] = self.ports.viterbi_bit

    def watch_differences(self) -> None:
        """Get the differences along the last path traced. `block` becomes the best path."""
        self.ports.is_watching = 1
        self.demapper.feed(CONV, self.delta_a)
        self.ports.watched_state = self.states[0]
        for step in range(1, self.steps):
            state = self.states[step]
            difference = self.ports.watched_difference
            self.ports.watched_state = state
            self.differences[step - 1] = min(abs(difference), _LARGEST_WORD)
        self.differences[self.steps - 1] = min(abs(self.ports.watched_difference), _LARGEST_WORD)
        self.take_viterbi_bits()

    def trace(self, top: int) -> None:
        """The path with `detours` from 1 to `top`. Plain AIS and turbo flip those bits, or back."""
        if self.decoder == CONV:
            self.trace_survivors(top)
        else:
            for entry in range(top, 0, -1):
                self.block[self.detours[entry]] ^= 1

    def trace_survivors(self, top: int) -> None:
        self.detours[0] = -1
        state = 0
        detour = self.detours[top]
        for step in range(self.steps - 1, -1, -1):
            self.ports.survivor_place = step << CONV_RSC.memory | state
            self.states[step] = state
            flip = 0
            if step == detour:
                # The other branch into a state has the other input bit.
                flip = 3
                top -= 1
                detour = self.detours[top]
            survivor = self.ports.survivor ^ flip
            self.block[step] = survivor & 1
            state = (survivor >> 1 << CONV_RSC.memory | state) >> 1

    def unreliability(self) -> int:
        """Follows `list_threshold.unreliability_of`."""
        total = 0
        for step in range(self.first_step, self.steps):
            difference = self.differences[step]
            quarters = list_threshold.quarters_in(difference, self.points.llr)
            if quarters < len(self.corrections):
                total += self.corrections[quarters]
        return total

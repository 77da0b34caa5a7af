"""The model's `Hypothesis`: one decoder's trellis, its unreliability, and its list of paths."""

from typing import Annotated

from magmsk.blind.burst_decoder import list_threshold
from magmsk.blind.burst_decoder.levels import DELTA_A_BITS
from magmsk.blind.burst_decoder.search import CORE
from magmsk.fec.codes import Code
from magmsk.fec.rsc import CONV_RSC
from magmsk.fixed import BYTE
from magmsk_hdl import words
from magmsk_hdl.blind.burst_decoder.program.phase_bits import PhaseBits
from magmsk_hdl.blind.burst_decoder.program.workspace import CONV, NONE, ROW, UNROLLED
from magmsk_hdl.sequencer.instructions import WORD_BITS, Words

_STATUS = words.MESSAGE["status"]
_JACOBIAN_CORRECTION = list_threshold.JACOBIAN_CORRECTION.tolist()
_LARGEST_WORD = (1 << WORD_BITS - 1) - 1


class Candidates(PhaseBits):
    """For `conv`, `differences` holds one path: its metric differences, and then its states.

    The Viterbi decoder keeps only its decisions, and runs again to give each path's differences.
    """

    # The list of paths, as in `list_decoder._enumerate`.
    relative_metrics: Annotated[list[int], Words(CORE.candidates)]
    parents: Annotated[list[int], Words(CORE.candidates)]
    detours: Annotated[list[int], Words(CORE.candidates)]
    #: A stack of the steps at which one path leaves the survivors, with the latest on top.
    chain: Annotated[list[int], Words(CORE.candidates)]

    delta_a: int
    nat: int
    first_step: int  #: before it there is only one branch into a state
    second_row: int  #: `ROW` if the differences depend on the next phase bit, or else 0
    rank: int
    payload_bytes: int

    def is_valid(self) -> bool:
        """Follows `deframe`. If `block` is a good frame, its payload goes to `differences`."""
        for index in range(0, self.length, len(UNROLLED)):
            for ahead in UNROLLED:
                self.deframer_bit = self.block[index + ahead]
        self.payload_bytes = word = 0
        while not word >> BYTE.width + _STATUS.width:
            word = self.deframed
            if word >> BYTE.width & _STATUS.high:
                return False
            self.differences[self.payload_bytes] = word & BYTE.high
            self.payload_bytes += 1
        return True

    def demodulate(self) -> None:
        """Follows `demodulate_fixed`. The LLRs go on to the unit that `decoder` names."""
        self.demodulator_setup = self.delta_a << self.config.delta_a.fraction_bits - DELTA_A_BITS
        self.depuncturer_setup = self.decoder
        for index in range(0, self.length, len(UNROLLED)):
            for ahead in UNROLLED:
                self.demodulator_symbol = self.values[index + ahead]

    def decode(self, decoder: int, delta_a: int) -> None:
        """Follows `search._trellis`, and puts the best path in `block`.

        For plain AIS and turbo, the bits' LLRs are the metric differences.
        """
        self.decoder = decoder
        self.delta_a = delta_a
        self.steps = self.length
        self.first_step = self.second_row = self.is_watching = 0
        self.demodulate()
        if decoder == NONE:
            for index in range(self.length):
                llr = self.differences[index] = self.plain_llr
                self.block[index] = llr < 0
        elif decoder == CONV:
            self.first_step = CONV_RSC.memory
            self.steps += CONV_RSC.memory
            self.take_viterbi_bits()
        elif Code.TURBO in self.codes:
            self.turbo_setup = 0
            for _ in range(self.fillers):
                llr = self.turbo_llr
            for index in range(self.length):
                llr = self.differences[index] = self.turbo_llr
                self.block[index] = llr < 0

    def take_viterbi_bits(self) -> None:
        for index in range(0, self.length, len(UNROLLED)):
            for ahead in UNROLLED:
                self.block[index + ahead] = self.viterbi_bit

    def watch_differences(self) -> None:
        """Get the metric differences along the last path traced. `block` becomes the best path."""
        self.is_watching = 1
        self.demodulate()
        self.watched_state = self.differences[ROW]
        for step in range(1, self.steps):
            state = self.differences[step + ROW]
            difference = self.watched_difference
            self.watched_state = state
            self.differences[step - 1] = min(abs(difference), _LARGEST_WORD)
        self.differences[self.steps - 1] = min(abs(self.watched_difference), _LARGEST_WORD)
        self.take_viterbi_bits()

    def trace(self, rank: int) -> None:
        """Trace a list entry into `block`. Plain AIS and turbo XOR its flips in, or out again."""
        self.chain[0] = -1
        top = 0
        while rank:
            top += 1
            self.chain[top] = self.detours[rank]
            rank = self.parents[rank]
        if self.second_row:
            self.trace_phase_bits(top)
            self.as_block()
        elif self.decoder == CONV:
            self.trace_survivors(top)
        else:
            for entry in range(top, 0, -1):
                self.block[self.chain[entry]] ^= 1

    def trace_phase_bits(self, top: int) -> None:
        state = self.phase_bits[self.steps] = self.end_state
        step = self.steps
        for entry in range(top, -1, -1):
            detour = self.chain[entry]
            while step > max(detour, 0):
                step -= 1
                state = self.phase_bits[step] = self.differences[step + ROW * state] < 0
            if entry:
                state = self.phase_bits[step] = state ^ 1

    def trace_survivors(self, top: int) -> None:
        state = 0
        detour = self.chain[top]
        for step in range(self.steps - 1, -1, -1):
            self.survivor_place = step << CONV_RSC.memory | state
            self.differences[step + ROW] = state
            flip = 0
            if step == detour:
                # The other branch into a state has the other input bit.
                flip = 3
                top -= 1
                detour = self.chain[top]
            survivor = self.survivor ^ flip
            self.block[step] = survivor & 1
            state = (survivor >> 1 << CONV_RSC.memory | state) >> 1

    def difference_at(self, step: int) -> int:
        return abs(self.differences[step + self.second_row * self.phase_bits[step + 1]])

    def unreliability(self) -> int:
        """Follows `list_threshold.unreliability_of`."""
        per_llr = (1 << 16) // self.nat
        total = 0
        for step in range(self.first_step, self.steps):
            quarters = min(self.difference_at(step), self.nat) * per_llr >> 10
            if quarters < len(_JACOBIAN_CORRECTION):
                total += _JACOBIAN_CORRECTION[quarters]
        return total

    def first(self, threshold: int) -> bool:
        """Follows `Hypothesis.first`."""
        self.rank = 0
        return threshold >= list_threshold.LEAST_THRESHOLD and self.is_valid()

    def has_list(self, threshold: int) -> bool:
        return threshold >= 0 and self.length <= CORE.longest_list

    def others(self, threshold: int, most: int) -> bool:
        """Follows `list_decoder._enumerate`, and checks each path. `block` must hold the best."""
        threshold = list_threshold.threshold_in_llrs(threshold, self.nat)
        self.relative_metrics[0] = self.rank = 0
        self.detours[0] = self.steps
        known = 1
        while self.rank < most - 1:
            if self.decoder == CONV:
                self.watch_differences()
            own = self.relative_metrics[self.rank]
            room = threshold - own
            for step in range(self.detours[self.rank] - 1, self.first_step - 1, -1):
                difference = self.difference_at(step)
                if difference <= room:
                    known = min(known + 1, most)
                    self.insert(known - 1, own + difference, step)
                    if known == most:
                        threshold = self.relative_metrics[most - 1] - 1
                        room = threshold - own
            if self.decoder != CONV and not self.second_row:
                self.trace(self.rank)
            self.rank += 1
            if self.rank == known:
                break
            self.trace(self.rank)
            if self.is_valid():
                return True
        return False

    def insert(self, at: int, relative_metric: int, detour: int) -> None:
        """Keep the list in order of path metric. The entry at `at` is lost."""
        while at > self.rank + 1 and relative_metric < self.relative_metrics[at - 1]:
            self.relative_metrics[at] = self.relative_metrics[at - 1]
            self.parents[at] = self.parents[at - 1]
            self.detours[at] = self.detours[at - 1]
            at -= 1
        self.relative_metrics[at] = relative_metric
        self.parents[at] = self.rank
        self.detours[at] = detour

"""A trellis's paths in order, and the CRC check of each."""

from typing import Annotated

from magmsk.ais.frame import MAX_PAYLOAD_BYTES
from magmsk.blind.burst_decoder.list_threshold import least_threshold, threshold_in_llrs
from magmsk.blind.burst_decoder.search import CORE
from magmsk.fixed import BYTE
from magmsk_hdl import words
from magmsk_hdl.blind.burst_decoder.program.ports import CONV, UNROLLED, CodePorts
from magmsk_hdl.blind.burst_decoder.program.trellis import Trellis
from magmsk_hdl.sequencer.instructions import Part, Words

_STATUS = words.MESSAGE["status"]


class Candidates(Part):
    """Follows `search._List`. Each search returns whether a CRC passed."""

    ports: CodePorts
    trellis: Trellis

    # The list of paths, as in `list_decoder._enumerate`.
    relative_metrics: Annotated[list[int], Words(CORE.candidates)]
    parents: Annotated[list[int], Words(CORE.candidates)]
    detours: Annotated[list[int], Words(CORE.candidates)]

    rank: int
    payload: Annotated[list[int], Words(MAX_PAYLOAD_BYTES)]
    payload_bytes: int

    def __init__(self, trellis: Trellis) -> None:
        self.ports, self.trellis, self.points = trellis.ports, trellis, trellis.points

    def is_valid(self) -> bool:
        """Follows `deframe`."""
        for index in range(0, self.trellis.symbols.length, len(UNROLLED)):
            for ahead in UNROLLED:
                self.ports.deframer_bit = self.trellis.block[index + ahead]
        self.payload_bytes = word = 0
        while not word >> BYTE.width + _STATUS.width:
            word = self.ports.deframed
            if word >> BYTE.width & _STATUS.high:
                return False
            self.payload[self.payload_bytes] = word & BYTE.high
            self.payload_bytes += 1
        return True

    def check_best(self, threshold: int) -> bool:
        self.rank = 0
        return threshold >= least_threshold(self.trellis.decoder, self.points) and self.is_valid()

    def check_others(self, decoder: int, delta_a: int, threshold: int, most: int) -> bool:
        """Follows `list_decoder._enumerate`. It decodes again: there is room for one trellis."""
        if threshold < 0:
            return False
        self.trellis.decode(decoder, delta_a)
        threshold = threshold_in_llrs(threshold, self.points)
        self.relative_metrics[0] = self.rank = 0
        self.detours[0] = self.trellis.steps
        known = 1
        while True:
            own = self.relative_metrics[self.rank]
            room = threshold - own
            for step in range(self.detours[self.rank] - 1, self.trellis.first_step - 1, -1):
                difference = self.trellis.differences[step]
                if difference <= room:
                    known = min(known + 1, most)
                    self.insert(known - 1, own + difference, step)
                    if known == most:
                        threshold = self.relative_metrics[most - 1] - 1
                        room = threshold - own
            self.rank += 1
            if self.rank == known:
                return False
            self.trace()
            if self.is_valid():
                return True
            if self.rank == most - 1:
                return False
            if decoder == CONV:
                self.trellis.watch_differences()
            else:
                self.trace()  # back to the best path

    def trace(self) -> None:
        rank = self.rank
        top = 0
        while rank:
            top += 1
            self.trellis.detours[top] = self.detours[rank]
            rank = self.parents[rank]
        self.trellis.trace(top)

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

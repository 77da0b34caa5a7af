"""The top of the program: its parts, and the memory that they share."""

from collections.abc import Collection

from magmsk.blind.burst_decoder.settings import MOST_TRACKED
from magmsk.config import Config
from magmsk.fec.codes import Code
from magmsk_hdl.blind.burst_decoder.program.burst_end import BurstEnd
from magmsk_hdl.blind.burst_decoder.program.candidates import Candidates
from magmsk_hdl.blind.burst_decoder.program.demapper import Demapper
from magmsk_hdl.blind.burst_decoder.program.estimator import Estimator
from magmsk_hdl.blind.burst_decoder.program.frame_sync import Preamble
from magmsk_hdl.blind.burst_decoder.program.levels import Fit
from magmsk_hdl.blind.burst_decoder.program.ports import CodePorts, FilterPorts
from magmsk_hdl.blind.burst_decoder.program.record import Record
from magmsk_hdl.blind.burst_decoder.program.search import Search
from magmsk_hdl.blind.burst_decoder.program.settings import Loop
from magmsk_hdl.blind.burst_decoder.program.smoother import Smoother
from magmsk_hdl.blind.burst_decoder.program.trellis import Trellis
from magmsk_hdl.blind.burst_decoder.program.trials import Trials
from magmsk_hdl.blind.burst_decoder.program.weighting import Symbols
from magmsk_hdl.sequencer.instructions import Input, SharedWords


class Main:
    search: Search
    record: Record

    bin: Input  #: waits for a burst
    is_inverted: Input

    def __init__(self, config: Config, codes: Collection[Code]) -> None:
        # There is room for three values a symbol. Each stage is done before the next reuses a row.
        first, second, third = (SharedWords(MOST_TRACKED) for _ in range(3))
        estimator = Estimator(Loop(FilterPorts(), config), config)
        end = BurstEnd(Preamble(estimator), weighted=first, snrs=second, presences=third)
        smoother = Smoother(end, phases=first, gains=second, errors=third)
        symbols = Symbols(smoother, weighted=first, snrs=second)
        demapper = Demapper(CodePorts(), symbols, config)
        trellis = Trellis(demapper, differences=third, config=config, codes=codes)
        candidates, fit = Candidates(trellis), Fit(trellis)
        self.search = Search(Trials(estimator), candidates, fit)
        self.record = Record(candidates, fit)

    def main(self) -> None:
        while True:
            frequency_bin = self.bin
            if self.search.run():
                self.record.measure(frequency_bin, self.is_inverted)
                self.record.send()
            else:
                self.record.send_failure()

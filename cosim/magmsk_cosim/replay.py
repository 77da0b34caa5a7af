"""One packet of a simulation, through the RTL."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

from magmsk.arrays import Array
from magmsk.errors import InputError
from magmsk.files.access import PathLike, make_folder
from magmsk.modem.demodulator import Llrs
from magmsk.sim.receivers import Stage
from magmsk.sim.replay import Replay
from magmsk_cosim.bench.cases import Scenario
from magmsk_cosim.bench.runner import Bench
from magmsk_cosim.bench.schedule import Outcome, Progress, Report, run_jobs
from magmsk_cosim.bench.spec import BlockSpec
from magmsk_cosim.bench.stimulus import Case, Part
from magmsk_cosim.bench.transmission import Transmission
from magmsk_cosim.blocks import select_blocks

#: The paper's profile has no frame, so only these blocks have a part in it.
_PAPER_BLOCKS = ("matched_filter", "demodulator", "depuncturer", "viterbi_decoder", "turbo_decoder")


@dataclass(frozen=True, kw_only=True)
class _Replayed(Transmission):
    packet: Replay

    @property
    def raw_receiver_delta_a(self) -> int:
        return self.packet.raw_delta_a

    @property
    def gain(self) -> int:
        return self.packet.gain

    @property
    def block_length(self) -> int:
        return self.packet.window_length

    @cached_property
    def received(self) -> Array:
        return self.packet.raw_samples

    @cached_property
    def llrs(self) -> Llrs:
        return self.packet.llrs


def replayed(
    packet: Replay, blocks: Sequence[str]
) -> tuple[Scenario, Transmission, list[BlockSpec]]:
    """The packet as a transmission, and those of `blocks` that it can go through."""
    link, config = packet.link, packet.receiver.config
    if packet.receiver.stage != Stage.DECODER:
        raise InputError("a floating-point run has no RTL; simulate with --arith fixed")
    payload, name = packet.sent.payloads[0].tobytes(), f"packet {packet.number}"
    transmission = _Replayed(
        name, payload, link.code, link.delta_a, packet.esn0_db, config, (), packet=packet
    )
    specs = [
        spec
        for spec in select_blocks(blocks)
        # A simulation's receiver has ideal synchronisation, so by default `blind` has no part.
        if blocks or "blind" not in spec.__module__.split(".")
        if (link.profile != "paper" or spec.name in _PAPER_BLOCKS) and spec.stimulus(transmission)
    ]
    return Scenario(config=config), transmission, specs


def cosimulate_packet(
    packet: Replay,
    blocks: Sequence[str] = (),
    *,
    folder: PathLike | None = None,
    waves: bool = False,
    progress: Progress = lambda *_: None,
    report: Report = lambda _: None,
) -> Outcome:
    """Compare the RTL with the model on the very samples of one packet of a simulation."""
    scenario, transmission, specs = replayed(packet, blocks)
    bench = Bench(scenario, make_folder(folder) if folder else None, waves)
    jobs = []
    for spec in specs:
        case = Case("replay", [Part(spec.stimuli([transmission]))])
        jobs.append(bench.job([spec], case.name, partial(bench.outcome, spec, case)))
    return run_jobs(jobs, progress, report)

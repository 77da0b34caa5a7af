"""The longest times of the core's burst decoder: `python -m benchmarks.worst_case`.

No real burst gets every list in full, because the list thresholds depend on its unreliability. So
this first lifts the thresholds, in the program and the model alike, and sends frames beyond repair.
The ring must hold the samples for that long. Then, as the decoder ships, it sends the weak bursts
that take longest. With every slot full, their mean must stay under a slot.
"""

import sys
from contextlib import ExitStack
from itertools import islice
from unittest.mock import patch

import numpy as np

from magmsk.ais.frame import BLOCK_START, MAX_ANY_PAYLOAD_BYTES, SLOT_SYMBOLS
from magmsk.ais.framer import frame_one
from magmsk.blind.blind_receiver import AFTER
from magmsk.blind.burst_decoder import list_threshold, search
from magmsk.blind.channel_filter import PER_SYMBOL
from magmsk.config import Config
from magmsk.fec.codes import Code
from magmsk.modem.modulator import DELTA_A, modulate_fixed, raw_delta_a
from magmsk.modem.transmitter import amplitude_bits
from magmsk.sim.conditions import under
from magmsk.sim.levels import through_awgn
from magmsk.sim.link import Link
from magmsk.sim.noise import generator
from magmsk_cosim.bench.cases import Scenario
from magmsk_cosim.bench.runner import Bench
from magmsk_cosim.bench.stimulus import Case, Part, Stimulus
from magmsk_cosim.blocks.blind.burst_decoder import BurstDecoderSpec, found_burst, scene_bursts
from magmsk_hdl.b210.b210_core import COMPACT
from magmsk_hdl.blind.burst_decoder.program import search as program
from magmsk_hdl.blind.scanner import STALE_AGE

SLOT_CLOCKS = 819_200  # at 30.72 MHz
#: Payload bytes, and the slots that they fill. All ones give the longest code block.
SLOTS = {21: 1, 50: 2, MAX_ANY_PAYLOAD_BYTES: 5}
#: How many slots the decoder may fall behind before a burst is dropped.
_SLACK = (STALE_AGE - AFTER) / (SLOT_SYMBOLS * PER_SYMBOL)
WEAK = (("white-noise", 3), ("fleet", 4), ("rayleigh", 6), ("gain-step", 9))
_WEAK_BURSTS = 20
_ESN0_DB = 15


def broken_burst(payload_bytes: int, config: Config) -> Stimulus:
    """A clean burst of the greatest length, whose frame no candidate can repair."""
    frames = frame_one(b"\xff" * payload_bytes)
    bits, length = frames.bits.copy(), frames.block.shape[1]
    bits[:, BLOCK_START : BLOCK_START + 8 * payload_bytes : 7] = 0
    phase = np.bitwise_xor.accumulate(1 - bits, axis=1)
    changes = phase[:, BLOCK_START:][:, :length] ^ phase[:, BLOCK_START - 1]
    amplitude = amplitude_bits(
        np.bitwise_xor.accumulate(changes, axis=1), Code.CONV, phase.shape[1]
    )
    sent = modulate_fixed(phase, amplitude, raw_delta_a(DELTA_A, config), config, frames.lengths)
    received = through_awgn(sent, _ESN0_DB, Code.CONV, DELTA_A, config, generator(1))
    return found_burst(f"{payload_bytes} bytes in {length} bits", received[0], config)


def main() -> int:
    scenario, is_late = Scenario(), False
    with ExitStack() as patches:
        lifted = [0] * len(list_threshold.WEIGHTS)
        lifted[:: len(lifted) // len(Code)] = [10_000] * len(Code)
        patches.enter_context(patch.multiple(list_threshold, WEIGHTS=lifted, MOST_THRESHOLD=10_000))
        for module in (search, program):
            patches.enter_context(patch.multiple(module, LEAST_REFIT=0, REFIT_STEP=-1))
        bench, spec = Bench(scenario, None), BurstDecoderSpec(parallelism=COMPACT)
        spec.hang_clocks = round((max(SLOTS.values()) + _SLACK) * SLOT_CLOCKS)
        for payload_bytes, slots in SLOTS.items():
            burst = broken_burst(payload_bytes, scenario.config)
            verdict, _ = bench.run(spec, Case("worst", [Part([burst])]))
            taken = verdict.latency / SLOT_CLOCKS
            print(f"{burst.label}: {verdict.latency:,} clocks, {taken:.2f} slots {verdict.problem}")
            is_late |= taken > slots + _SLACK or bool(verdict.problem)
    bench = Bench(scenario, None)
    for condition, esn0_db in WEAK:
        bursts = scene_bursts(under(condition, Link()), esn0_db, scenario.config, generator(1))
        verdicts = [
            bench.run(spec, Case("weak", [Part([burst])]))[0]
            for burst in islice(bursts, _WEAK_BURSTS)
        ]
        times = np.array([verdict.latency for verdict in verdicts]) / SLOT_CLOCKS
        print(f"{condition}, {esn0_db} dB: {times.mean():.2f} slots, and at most {times.max():.2f}")
        is_late |= times.mean() > 1 or any(verdict.problem for verdict in verdicts)
    return int(is_late)


if __name__ == "__main__":
    sys.exit(main())

"""Print the model's speed as ratios to its peers, all measured in this one run."""

import argparse
import sys
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import peers
from benchmarks.measuring import ROUNDS, Jobs, best_rates, peak_mib
from magmsk.config import DEFAULT_CONFIG
from magmsk.errors import InputError
from magmsk.fec.codes import Code
from magmsk.fec.turbo_decoder import turbo_decode
from magmsk.fec.turbo_encoder import turbo_code_word
from magmsk.sim.driver import Experiment, Stop, measure
from magmsk.sim.link import PAPER_BLOCK_BITS, Link
from magmsk.sim.noise import generator
from magmsk.sim.receivers import Receiver
from magmsk.sim.workers import Workers

_BLOCKS, _PACKETS = 4096, 102_400
_ESN0_DB = 6.0


def main(turbofec: Path | None) -> None:
    rng = generator(1)
    sent = rng.integers(0, 2, (_BLOCKS, PAPER_BLOCK_BITS))
    clean = 1 - 2.0 * turbo_code_word(sent)
    words = np.rint(4 * (clean + rng.normal(0, 1.05, clean.shape))).astype(np.int16)
    ours = "our turbo decoder"
    decoders: dict[str, peers.Decoder] = {ours: lambda w: turbo_decode(w, DEFAULT_CONFIG).bits}
    if turbofec:
        decoders["TurboFEC"] = peers.turbofec(turbofec)
    if itpp := peers.itpp():
        decoders["IT++"] = itpp

    jobs: Jobs = {}
    lost = {}
    for name, decode in decoders.items():
        jobs[name] = partial(decode, words), _BLOCKS
        lost[name] = f"{np.any(decode(words) != sent, axis=1).sum()} of {_BLOCKS}"
    for code in (Code.CONV, Code.TURBO):
        for cores in (1, 2):
            experiment, stop = Experiment(Link(code=code), (Receiver(),)), Stop(_PACKETS, _PACKETS)
            run = partial(measure, experiment, _ESN0_DB, stop, Workers(cores))
            jobs[f"{code} link, {cores} core{'s' * (cores > 1)}"] = run, _PACKETS
    rates = best_rates(jobs)

    print(f"Decoders: K = 184, all 8 iterations, one core. Links: bit-true, at {_ESN0_DB:g} dB.")
    bases, row = list(decoders)[1:], "{:<22}{:>12}{:>14}" + "{:>13}" * len(decoders)
    print(row.format("", "a second", "blocks lost", *(f"/ {name}" for name in bases), "/ 1 core"))
    for name, rate in rates.items():
        one_core = name.replace("2 cores", "1 core")
        scaling = f"{rate / rates[one_core]:.2f}" if one_core != name else ""
        ratios = (f"{rate / rates[base]:.2f}" for base in bases)
        print(row.format(name, f"{rate:,.0f}", lost.get(name, ""), *ratios, scaling).rstrip())
    workers, total = max(Workers(2).results([peak_mib] * 16)), 2 * ROUNDS * _PACKETS
    print(f"Peak memory: {peak_mib()} MiB here after {total:,} packets, {workers} MiB in a worker")
    if "TurboFEC" not in decoders:
        print("To compare with TurboFEC: make bench TURBOFEC=/path/to/libturbofec.so")
    if "IT++" not in decoders:
        print("To compare with IT++: itpp_peer.cpp must compile, with c++ and libitpp-dev")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--turbofec", type=Path, help="a shared library of TurboFEC")
    try:
        main(parser.parse_args().turbofec)
    except InputError as error:
        sys.exit(str(error))

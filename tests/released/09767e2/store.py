"""Wrote the folder `files`, when run in it with the Python of 09767e2. It runs with no other.

result-1.json is docs/results/conv.json of that release, which reads version 1 but writes 2.
"""

import json
import shutil
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path

from magmsk.receiver.core import Core
from magmsk.receiver.search import CORE

import magmsk
from magmsk.device import Modem, registers
from magmsk.device.messages import stamped_records
from magmsk.report import Study, snr_loss_report

COMMANDS = """
tx messages.hex -o tx.sigmf-meta --format cs16 --rate 48k --every 1 --code turbo
tx messages.hex -o tx.sigmf --rate 48k --every 1 --offset 5k
tx messages.hex -o tx.wav --rate 48k --every 1 --code none
scene -o scene.sigmf-meta --format cs16 --rate 48k --offset 0 --seconds 0.2 --share 0.5
vectors make -o vectors --input messages.hex --code conv framer viterbi_decoder
sim --esn0 4,5 --list 4 --packets 2048 --errors 2048 --jobs 1 -o result-2.json
"""
PAYLOADS = [bytes.fromhex("481d6f3454"), magmsk.example_payloads()[0]]


class Bus:
    def __init__(self, reads):
        self.reads, self.writes = reads, []

    def poke32(self, address, value):
        self.writes.append((address, value))

    def peek64(self, address):
        return self.reads.get(address, 0)


def store_registers():
    """The bit-true model's record of a burst, as the driver reads it; and the driver's writes."""
    core, (burst,) = Core(magmsk.Config(), CORE), magmsk.transmit(PAYLOADS[1:], "turbo")
    (record,) = stamped_records(core.feed(burst >> 6) + core.finish(), 76_800)
    identity = {"magic": registers.MAGIC, "version": 1, "delta_a_bits": 10, "conv": 1, "turbo": 1}
    reads = {0: registers.IDENTITY.pack(**identity), 8: registers.STATUS.pack(rx_queued=1, armed=1)}
    for at in range(0, len(record), 8):
        reads[8 * registers.RX_MESSAGE.address + at] = int.from_bytes(record[at : at + 8], "little")
    modem = Modem(bus := Bus(reads))
    (message,) = modem.receive()
    modem.send(message.payload, "turbo", 0.4, at=100_000)
    stored = {"reads": list(reads.items()), "writes": bus.writes, "record": record.hex()}
    stored["message"] = asdict(message) | {"payload": message.payload.hex()}
    Path("registers.json").write_text(json.dumps(stored) + "\n")


Path("messages.hex").write_text("".join(f"{payload.hex()}\n" for payload in PAYLOADS))
for command in COMMANDS.strip().splitlines():
    subprocess.run([Path(sys.executable).with_name("magmsk"), *command.split()], check=True)
shutil.copy(Path(magmsk.__file__).parents[2] / "docs/results/conv.json", "result-1.json")
formats = {"llr": "s2.5 floor wrap", "rx_sample": "s0.9", "survivor_steps": 256}
magmsk.write_config("config.toml", magmsk.Config.from_dict(formats))
store_registers()
study = Study(errors=10, workers=magmsk.Workers(1))
snr_loss_report(study, ["conv"], [0.8], core=False).write("report")
Path("report/snr-loss.json").rename("report.json")
shutil.rmtree("report")

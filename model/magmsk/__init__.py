"""MA-GMSK: forward error correction for AIS that legacy receivers can still read.

The names in `__all__` are the public interface; docs/python.md describes them.
"""

from magmsk.ais.framer import block_length
from magmsk.ais.nmea import to_nmea
from magmsk.config import Config
from magmsk.errors import InputError
from magmsk.fec.codes import Code
from magmsk.files.config_file import read_config, write_config
from magmsk.files.messages import example_payloads, read_messages
from magmsk.files.recording import open_recording
from magmsk.files.samples import write_samples
from magmsk.fixed import Format
from magmsk.modem.modulator import mid_level
from magmsk.modem.receiver import receive_ideal
from magmsk.modem.slots import baseband
from magmsk.modem.transmitter import transmit
from magmsk.rx.message import Message
from magmsk.rx.receive import receive
from magmsk.sim.channel import Channel
from magmsk.sim.link import Link
from magmsk.sim.orbit import SatelliteScene
from magmsk.sim.replay import replay
from magmsk.sim.result_file import read_result
from magmsk.sim.scene_file import write_scene
from magmsk.sim.simulation import simulate
from magmsk.sim.workers import Workers

__all__ = [
    "Channel",
    "Code",
    "Config",
    "Format",
    "InputError",
    "Link",
    "Message",
    "SatelliteScene",
    "Workers",
    "baseband",
    "block_length",
    "example_payloads",
    "mid_level",
    "open_recording",
    "read_config",
    "read_messages",
    "read_result",
    "receive",
    "receive_ideal",
    "replay",
    "simulate",
    "to_nmea",
    "transmit",
    "write_config",
    "write_samples",
    "write_scene",
]

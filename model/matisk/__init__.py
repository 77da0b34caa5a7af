"""MA-TISK: one constant-envelope subcarrier on each antenna.

It is from Müller, "Multi-Antenna Towards Inband Shift Keying", which names patent application
EP 24157872.3. The names in `__all__` are the public interface; docs/python.md describes them.
"""

from matisk.export import write_waveform
from matisk.link import measure_sir
from matisk.mapping import decide_bytes, map_bytes
from matisk.modulator import modulate
from matisk.pulses import GaussianPulse, SinePulse
from matisk.receiver import demodulate
from matisk.waveform import Waveform

__all__ = [
    "GaussianPulse",
    "SinePulse",
    "Waveform",
    "decide_bytes",
    "demodulate",
    "map_bytes",
    "measure_sir",
    "modulate",
    "write_waveform",
]

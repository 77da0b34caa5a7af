"""The host's side of `b210_core`.

The names in `__all__` are the public interface; docs/python.md describes them.
"""

from magmsk.device.axi_bus import AxiBus
from magmsk.device.errors import DeviceError
from magmsk.device.levels import Levels
from magmsk.device.modem import Bus, Modem
from magmsk.device.usrp import open_b210

__all__ = ["AxiBus", "Bus", "DeviceError", "Levels", "Modem", "open_b210"]

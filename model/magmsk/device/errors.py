"""The driver's error."""

from magmsk.errors import ToolError


class DeviceError(ToolError):
    """The device is missing, faulty, or in no state to do what was asked."""

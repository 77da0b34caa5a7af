"""The driver's error."""


class DeviceError(RuntimeError):
    """The device is missing, faulty, or in no state to do what was asked."""

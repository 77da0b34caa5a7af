"""The two AIS channels."""

CHANNELS = {"A": 161_975_000, "B": 162_025_000}


def channel_at(offset: float) -> str:
    """The channel that a signal `offset` Hz from the centre is taken for, if nothing else says."""
    return "B" if offset > 0 else "A"

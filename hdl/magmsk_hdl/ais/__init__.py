"""The AIS frame: `magmsk.ais` in hardware."""

"""The receiver that finds bursts: `magmsk.blind` in hardware."""

"""Encoders and decoders: `magmsk.fec` in hardware."""

"""The two codes, and their decoders."""

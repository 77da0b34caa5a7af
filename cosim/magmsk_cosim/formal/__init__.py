"""Proofs by induction: the stream rules of every block, and the rules of the core's carrier."""

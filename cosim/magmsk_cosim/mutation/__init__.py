"""Mutation testing: random one-gate faults, and how many of them the bench catches."""

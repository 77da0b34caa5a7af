"""The two codes: their encoders, puncturing and decoders. Read `reference.py` first.

An LLR is positive for a 0. A path metric is the sum of the LLRs of the bits that the path takes to
be 1, so the smallest metric belongs to the likeliest path.
"""

"""The two codes, and their decoders.

An LLR is positive for a 0. A path's cost is the sum of the LLRs of the bits that it takes to be 1,
so the least cost is the greatest likelihood: Max-Log-MAP with the sign turned.
"""

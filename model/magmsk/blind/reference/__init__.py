"""The blind receiver in floating point, written from its equations: `magmsk rx --arith float`.

    front_end -> estimator -> burst_end -> smoother -> stages

It shares with the bit-true model only what holds no arithmetic: the constants, and the order of
the search. Angles are in radians, a gain of 1 is the preamble's, and likelihoods are in nats.
"""

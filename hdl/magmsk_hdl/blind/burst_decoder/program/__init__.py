"""The burst decoder's program. It is compiled for the sequencer, and never run by Python.

Docstrings name the functions that it follows, most of them in `magmsk.blind.burst_decoder`.
"""

"""The burst decoder's program. It is compiled for the sequencer, and never run by Python.

It has one part for each stage of `magmsk.blind.burst_decoder`, in a module of the same name, and
calls the model's own functions for the arithmetic. A part is given the parts that it reads, and
leaves its results in its own variables. `main` joins them, and shares out the memory.
"""

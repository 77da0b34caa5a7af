"""The burst decoder's program. It is compiled for the sequencer, and never run by Python."""

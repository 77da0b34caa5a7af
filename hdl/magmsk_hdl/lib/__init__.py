"""Streams, arithmetic, buffers and Verilog output. Nothing here knows of AIS."""

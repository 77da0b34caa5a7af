"""`burst_decoder`: from one burst's samples to its message. It is told no length, code or ΔA.

`burst_decoder.py` is the top, and `search.py` tries three demodulators in turn:

1. Coherent: `synchroniser` (PLL and timing loop), `frame_sync`, `burst_end`, then the decoders of
   `magmsk.fec`. `levels` estimates ΔA and tells the code.
2. Per-survivor processing, for plain AIS whose phase wanders: `psp`, up to `carrier_end`.
3. A discriminator: `slicer`. `phase_bits` finds the frame for these last two.

`list_threshold` limits how many candidates get a CRC check, and `record` packs the result.
"""

"""`burst_decoder`: from one burst's samples to its message. It is told no length, code or ΔA.

One estimator follows the phase, the frequency, the modulation index, the timing and the gain, and
every decoder gets its soft values from that. `search` runs these stages in turn:

1. `estimator`, a Kalman filter, tries each of its `settings` on the first symbols.
2. With the best one, `frame_sync` finds the start flag.
3. It runs on, and `burst_end` finds the end flag.
4. It runs again up to there, and `smoother` runs back. That gives the code block's symbols.
5. `weighting` scales each by its gain over the noise, so that a fade counts for little.
6. `demapper` turns them into LLRs, for plain AIS, `conv` and `turbo` in turn.
7. The decoders of `magmsk.fec` give candidates. `list_threshold` says which get a CRC check.
8. `levels` estimates ΔA and tells the code.

If no CRC is right, the search goes on with the other sign after a deep fade, with the next end,
and with the next setting. `stages` defines what passes between these, and `bit_true_stages`
provides them. `burst_decoder` is the top, and `record` packs the result. `magmsk.blind.reference`
has the same stages in floating point.
"""

"""`burst_decoder`: from one burst's samples to its message. It is told no length, code or ΔA.

One estimator follows the phase, the frequency, the modulation index, the timing and the gain, and
every decoder gets its soft values from that. `search` runs these stages in turn:

1. `frame_sync` finds the start flag.
2. `estimator`, a Kalman filter, tries each of its `settings` on the first symbols.
3. With the best one it runs on, and `burst_end` finds the end flag.
4. It runs again up to there, and `smoother` runs back. That gives the code block's symbols.
5. `demapper` turns them into LLRs, for plain AIS, `conv` and `turbo` in turn.
6. The decoders of `magmsk.fec` give candidates. `list_threshold` says which get a CRC check.
7. `levels` estimates ΔA and tells the code.

If no CRC is right, the search goes on with the next end and the next setting. `stages` defines
what passes between these, `formats` names their word lengths, `burst_decoder` joins them, and
`record` packs the result. `magmsk.blind.reference` has the same stages in floating point.
"""

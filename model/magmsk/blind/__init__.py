"""The bit-true receiver that finds and synchronises bursts by itself: all that the FPGA core does.

    samples -> channel_filter -> burst_finder -> burst_cutter -> burst_decoder -> record

`blind_receiver` joins these blocks. What only a host does is in `magmsk.rx`.
"""

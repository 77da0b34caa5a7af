"""The registrations of the blocks in `magmsk_hdl.ais`."""

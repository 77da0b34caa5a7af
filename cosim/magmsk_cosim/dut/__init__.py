"""A user's own RTL on the bench: the device under test (DUT)."""

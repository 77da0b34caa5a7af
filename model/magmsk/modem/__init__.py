"""Pulses, modulators and demodulators."""

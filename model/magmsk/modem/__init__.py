"""The link with ideal synchronisation: pulses, modulator, matched filter and demodulators."""

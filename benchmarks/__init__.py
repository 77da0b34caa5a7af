"""Speed against other decoders: `make bench`."""

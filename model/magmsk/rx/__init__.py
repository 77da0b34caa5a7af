"""What only a host does: tuning, audio, mirror images and hints, around `receive`."""

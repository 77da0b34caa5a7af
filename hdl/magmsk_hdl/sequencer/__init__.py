"""A small processor for irregular scalar work, and the compiler of its programs."""

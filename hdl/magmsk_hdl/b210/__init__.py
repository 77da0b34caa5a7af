"""`b210_core`, and the parts that only it uses."""

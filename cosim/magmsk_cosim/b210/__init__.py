"""The bench of `b210_core`: the host driver on a simulated B210."""

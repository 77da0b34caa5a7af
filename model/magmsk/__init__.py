"""MA-GMSK."""

"""Reading and writing files. Everything else in the library works on arrays."""

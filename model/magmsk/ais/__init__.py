"""AIS messages and frames (ITU-R M.1371)."""

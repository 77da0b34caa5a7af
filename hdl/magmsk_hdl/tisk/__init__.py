"""MA-TISK: `matisk` in hardware."""

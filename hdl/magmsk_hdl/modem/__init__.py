"""The link with ideal synchronisation: `magmsk.modem` in hardware."""

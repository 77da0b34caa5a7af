"""The burst decoder."""

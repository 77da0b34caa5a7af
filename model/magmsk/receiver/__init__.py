"""From samples to messages."""

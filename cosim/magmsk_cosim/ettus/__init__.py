"""The core inside Ettus Research's design for the B210. Its source is the user's, and not here."""

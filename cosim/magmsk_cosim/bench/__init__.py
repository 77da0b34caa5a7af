"""Running and judging any block. Nothing here knows which blocks there are."""

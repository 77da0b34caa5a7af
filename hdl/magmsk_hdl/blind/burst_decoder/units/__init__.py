"""The hardware that the burst decoder's program drives through the sequencer's ports."""

"""The burst decoder: a sequencer, its `program`, and the `units` on its ports."""

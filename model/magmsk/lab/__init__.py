"""The paper's laboratory experiment: numbered bursts, in steps of level, into any AIS receiver."""

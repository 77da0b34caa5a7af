"""The blocks and the modem on AXI4-Stream and AXI4-Lite."""

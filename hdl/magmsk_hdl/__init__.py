"""The RTL, in Amaranth. Widths, tables and constants all come from the model."""

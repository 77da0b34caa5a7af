"""What leaves the project: Verilog, golden vectors and cell counts."""

"""`b210_core`, and the parts that only it uses.

They follow the map in `magmsk.device.registers`. `magmsk_cosim.b210.model` is the model of those
that do no arithmetic, and tests/hdl/b210 checks them through the driver.
"""

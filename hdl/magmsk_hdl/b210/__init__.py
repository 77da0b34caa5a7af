"""`b210_core`, and the parts that only it uses.

The guard, queues, sender and timebase do no arithmetic, and so have no bit-true model. They follow
the map in `magmsk.device.registers`, and tests/hdl/b210 checks them through the driver.
"""

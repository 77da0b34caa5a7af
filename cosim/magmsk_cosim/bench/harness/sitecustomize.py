"""Python runs this as it starts in the simulator, which lives too briefly to need a collector."""

import atexit
import gc

gc.disable()
atexit.register(gc.freeze)

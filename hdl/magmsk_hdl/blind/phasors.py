"""The magnitude and the phase of a complex value. Model: `magmsk.blind.phasors`."""

from amaranth import Cat, Module, Mux, Value

from magmsk.blind.phasors import sector_tangents
from magmsk.config import Config
from magmsk_hdl.lib.arithmetic import register, times_constant

MAGNITUDE_CLOCKS = 4
SECTOR_CLOCKS = 6


def _max_and_min(m: Module, name: str, i: Value, q: Value) -> tuple[Value, Value, Value]:
    """The larger and the smaller of |I| and |Q|, two clocks later; and after one, |Q| > |I|."""
    i, q = register(m, f"{name}_i_abs", abs(i)), register(m, f"{name}_q_abs", abs(q))
    is_steep = q > i
    return (
        register(m, f"{name}_large", Mux(is_steep, q, i)),
        register(m, f"{name}_small", Mux(is_steep, i, q)),
        is_steep,
    )


def magnitude_in_eighths(m: Module, name: str, i: Value, q: Value) -> Value:
    """8 |I + jQ|, `MAGNITUDE_CLOCKS` later, by the alpha max plus beta min approximation."""
    large, small, _ = _max_and_min(m, name, i, q)
    difference = small.shift_left(2) - large
    excess = register(m, f"{name}_excess", Mux(difference[-1], 0, difference[:-1]))
    eighths = register(m, f"{name}_base", large).shift_left(3) + excess
    # |I| and |Q| are at most half of their unsigned range, so the sum cannot carry out.
    return register(m, name, eighths[:-1])


def sector(m: Module, name: str, i: Value, q: Value, config: Config) -> Value:
    """The phase of I + jQ, in `config.sector`, `SECTOR_CLOCKS` later."""
    sectors, tangents = config.sector.high + 1, sector_tangents(config)
    large, small, is_steep = _max_and_min(m, name, i, q)
    rise = register(m, f"{name}_rise", small).shift_left(config.sector.width)
    edges = [register(m, f"{name}_edge_{t}", times_constant(large, t)) for t in tangents]
    passed = register(m, f"{name}_passed", Cat(rise > edge for edge in edges))
    in_octant = sum(passed)
    is_steep = register(m, f"{name}_is_steep", is_steep, 3)
    in_quadrant = Mux(is_steep, sectors // 4 - in_octant, in_octant)
    in_quadrant = register(m, f"{name}_in_quadrant", in_quadrant, shape=range(sectors // 4 + 1))
    is_left, is_below = register(m, f"{name}_signs", Cat(i[-1], q[-1]), 5)
    mirrored = Mux(is_left ^ is_below, -in_quadrant, in_quadrant)
    return register(m, name, mirrored + Mux(is_left, sectors // 2, 0), shape=range(sectors))

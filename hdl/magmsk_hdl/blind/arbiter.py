"""Shares one burst decoder between the scanners of two channels."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from magmsk_hdl.blind.scanner import Scanner
from magmsk_hdl.lib.arithmetic import register

_SHARED = ("detection", "window", "record", "o", "is_decoding")
_EITHER = ("is_active", "is_behind", "found", "failed")


class Arbiter(wiring.Component):
    """Looks like one `Scanner` to the decoder. The older burst goes first, or else that of `a`."""

    def __init__(self, a: Scanner, b: Scanner) -> None:
        self._scanners = a, b
        ports = {name: a.signature.members[name] for name in (*_SHARED, *_EITHER, "dropped")}
        super().__init__(ports | {"chosen": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m, (a, b) = Module(), self._scanners
        is_b_older = register(m, "is_b_older", (b.waiting - a.waiting)[len(a.waiting) - 1])
        # The decoder's setup is offered again only after a clock without a burst.
        is_free = ~a.is_decoding & ~b.is_decoding
        m.d.comb += [
            a.may_start.eq(is_free & (~b.is_waiting | b.is_settled & ~is_b_older)),
            b.may_start.eq(is_free & (~a.is_waiting | a.is_settled & is_b_older)),
            self.chosen.eq(b.is_decoding),
            self.is_decoding.eq(~is_free),
            self.detection.eq(Mux(self.chosen, b.detection, a.detection)),
            self.record.ready.eq(a.record.ready | b.record.ready),
            *(getattr(self, name).eq(getattr(a, name) | getattr(b, name)) for name in _EITHER),
        ]
        for own, of_a, of_b in ((self.window, a.window, b.window), (self.o, a.o, b.o)):
            m.d.comb += [own.valid.eq(of_a.valid | of_b.valid)]
            m.d.comb += [of_a.ready.eq(own.ready), of_b.ready.eq(own.ready)]
            m.d.comb += own.payload.eq(Mux(self.chosen, of_b.payload, of_a.payload))
        for each in (a, b):
            m.d.comb += each.record.valid.eq(self.record.valid & each.is_decoding)
            m.d.comb += each.record.payload.eq(self.record.payload)

        # Both may drop a burst in one clock, and each drop needs a pulse of its own.
        owed = Signal(2)
        m.d.comb += self.dropped.eq(owed.any())
        m.d.sync += owed.eq(owed + a.dropped + b.dropped - self.dropped)
        return m

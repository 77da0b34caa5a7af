"""PSK points to one antenna's I and Q, for MA-TISK."""

import numpy as np
from amaranth import Cat, Module, Mux, Signal, Value

from magmsk.config import Config
from magmsk.fixed import Format
from magmsk_hdl import words
from magmsk_hdl.lib.arithmetic import AS_LOGIC, flag, register, rom, times_constant
from magmsk_hdl.lib.streams import StallingBlock, assign, shape_of
from matisk import tisk_modulator as model
from matisk.waveform import Waveform

WAVEFORM, MOST_REPETITIONS = Waveform(), 255
_POINT = Format.counting_to(WAVEFORM.points - 1)
_CLOCKS = 4


class TiskModulator(StallingBlock):
    """One of MA-TISK's 64 antennas, with QPSK and the Gaussian pulse of BT 0.1.

    Model: `matisk.tisk_modulator.modulate_fixed`.
    Setup: `subcarrier`, from 0 at the lowest; and `repetitions`, which counts as 64 if it is less.
    In: any number of `point`, a phase in units of 90 degrees. Out: 2 samples in `config.tx_sample`
    a repetition, 1 dB under full scale, one every clock. The first comes 6 clocks after its point.
    """

    def __init__(self, config: Config) -> None:
        self.config = config
        super().__init__(
            setup={
                "subcarrier": Format.counting_to(WAVEFORM.antennas - 1),
                "repetitions": Format.counting_to(MOST_REPETITIONS),
            },
            i={"point": _POINT},
            o=words.samples(config.tx_sample),
        )

    def build(self, m: Module) -> None:
        config, wanted = self.config, self.settings.repetitions
        repetitions = Mux(wanted < WAVEFORM.antennas, WAVEFORM.antennas, wanted)
        last_but_one = register(m, "last_but_one", model.OVERSAMPLING * repetitions - 2)
        sample = Signal(range(model.OVERSAMPLING * MOST_REPETITIONS))
        previous, current, step = (
            Signal(_POINT.width, name=n) for n in ("previous", "current", "step")
        )
        sending, at_end, is_last = Signal(), Signal(), Signal()
        carrier = Signal(shape_of(config.tisk_phase))
        half_bins = 2 * self.settings.subcarrier - (WAVEFORM.antennas - 1)
        half_bin = model.carrier_step(WAVEFORM, model.OVERSAMPLING, config)
        advance = register(m, "advance", times_constant(half_bins, half_bin))

        m.d.comb += [
            self.accept.eq(~sending | at_end & ~is_last),
            self.finished.eq(at_end & is_last),
        ]
        with m.If(sending):
            m.d.sync += [
                sample.eq(sample + 1),
                at_end.eq(sample == last_but_one),
                sending.eq(~at_end),
                carrier.eq(carrier + advance),
            ]
        with m.If(self.taken):
            point = self.i.payload.point
            m.d.sync += [previous.eq(current), current.eq(point), step.eq(point - current)]
            m.d.sync += [sending.eq(1), sample.eq(0), is_last.eq(self.i.payload.last)]
        with m.If(self.finished):
            m.d.sync += Cat(current, carrier).eq(0)

        settled = register(
            m, "settled", carrier + previous.shift_left(len(carrier) - len(previous))
        )
        phase = register(m, "phase", settled + self._shift(m, step, sample), shape=carrier.shape())
        m.d.comb += self.emit.eq(flag(m, "is_valid", sending, _CLOCKS))
        i, q = self._phasor(m, phase)
        m.d.comb += assign(self.result, i=i, q=q, last=register(m, "last", self.finished, _CLOCKS))

    def _shift(self, m: Module, step: Value, sample: Value) -> Value:
        """The change of phase since the symbol began, one clock later."""
        by_step = WAVEFORM.goes_down @ (1 << np.arange(WAVEFORM.points))
        directions = Format(False, WAVEFORM.points, 0)
        (goes_down,) = rom(
            m, "directions", by_step, directions, self.settings.subcarrier, attrs=AS_LOGIC
        )
        table = model.shift_table(WAVEFORM, model.OVERSAMPLING, self.config)
        final = table.shape[-1] - 1
        age = Mux(sample < final, sample, final)[: final.bit_length()]
        address = Cat(goes_down.bit_select(step, 1), step, age)
        return rom(m, "shifts", table.T, self.config.tisk_phase, address, attrs=AS_LOGIC)[0]

    def _phasor(self, m: Module, phase: Value) -> tuple[Value, Value]:
        """The cosine and sine of `phase` from a quarter-wave table, two clocks later."""
        number, within = self.config.tx_sample, phase[:-2]
        table = model.quadrant_table(self.config)
        cosine, sine = rom(m, "quadrant", table, number, Cat(within, 0), Cat(within, 1))
        is_odd, is_opposite = register(m, "quarters", phase[-2:])
        i, q = Mux(is_odd, sine, cosine), Mux(is_odd, cosine, sine)
        return (
            register(m, "i", Mux(is_odd ^ is_opposite, -i, i), shape=shape_of(number)),
            register(m, "q", Mux(is_opposite, -q, q), shape=shape_of(number)),
        )

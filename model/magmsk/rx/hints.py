"""A survey of a recording's spectrum and levels, to say why nothing in it decodes."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from magmsk.arrays import Array
from magmsk.modem.slots import MAX_AUDIO_RATE

_BIN_HZ, _SIGNAL_HZ = 500, 7000
_SEGMENTS = 8  # a frame, which catches any burst of a slot's length
#: The largest carrier error that the burst finder follows, and that an oscillator could explain.
_FINDER_HZ, _OSCILLATOR_HZ = 2000, 24_000


class Survey:
    """`center` is given if the user tuned by it, so that the advice corrects that."""

    def __init__(
        self, rate: float, offsets: Sequence[float], center: float | None, is_audio: bool
    ) -> None:
        self._rate, self._offsets, self._center, self._is_audio = rate, offsets, center, is_audio
        self._window = np.hanning(1 << round(np.log2(rate / _BIN_HZ)))
        self._power, self._segments = np.zeros(len(self._window)), 0
        self._failed, self._peak, self._energy, self._squares = 0, 0.0, 0.0, 0j
        self.seconds = 0.0

    def add(self, frame: Array, failed: int) -> None:
        """A frame without its DC, and how many bursts were found and not decoded."""
        self.seconds, self._failed = self.seconds + len(frame) / self._rate, self._failed + failed
        self._peak = max(self._peak, float(np.abs(frame.view(np.float32)).max(initial=0)))
        length = len(self._window)
        for start in range(0, len(frame) - length + 1, max(len(frame) // _SEGMENTS, length)):
            segment = frame[start : start + length] * self._window
            self._power += np.abs(np.fft.fft(segment)) ** 2
            self._energy += np.sum(np.abs(segment) ** 2)
            self._squares += np.sum(segment**2)
            self._segments += 1

    def _strongest(self) -> tuple[float, float] | None:
        """The centre of the strongest signal, and its density over the median in dB."""
        step = self._rate / len(self._power)
        half = round(_SIGNAL_HZ / step / 2)
        # A median across a signal's width ignores the narrow spurs that every radio has.
        power = np.median(sliding_window_view(np.pad(self._power, half, "wrap"), 2 * half + 1), 1)
        peak, floor = int(np.argmax(power)), float(np.median(power)) + 1e-9 * power.max()
        if power[peak] <= floor * (1.1 + 10 / np.sqrt(max(self._segments, 1) * (2 * half + 1))):
            return None
        around = np.arange(-3 * half, 3 * half + 1)
        weights = np.maximum(power.take(peak + around, mode="wrap") - floor, 0)
        centre = step * (peak + weights @ around / weights.sum())
        decibels = 10 * np.log10(power[peak] / floor)
        return (centre + self._rate / 2) % self._rate - self._rate / 2, decibels

    def advice(self) -> str:
        """One line: what was seen, and what to try."""
        seen = f"no message in {self.seconds:.3g} s at {self._rate:.10g} S/s"
        if self._peak < 1e-7:
            return (
                f"{seen}: no sample differs from the rest by 1e-7. Check the recorder and --format"
            )
        if self._is_audio:
            return (
                f"{seen}: audio must come straight from an FM discriminator, without de-emphasis "
                "or a speech filter. I/Q needs two channels, or complex numbers"
            )
        if abs(self._squares) > 0.9 * self._energy:
            return (
                f"{seen}: I and Q are alike, or one is silent. For discriminator audio, add --audio"
            )
        could_be_audio = self._rate <= MAX_AUDIO_RATE
        return (
            self._iq_advice(seen) + ". If this is discriminator audio, add --audio" * could_be_audio
        )

    def _iq_advice(self, seen: str) -> str:
        if self._failed:
            return (
                f"{seen}: {self._failed} burst{'s' * (self._failed > 1)} began, but none passed "
                "its CRC. They are weak, collide or are cut off, or --rate is slightly wrong; "
                "--plot FILE draws one"
            )
        return f"{seen}, listening at {self._listened()} kHz: {self._tuning_advice()}"

    def _listened(self) -> str:
        return " and ".join(f"{offset / 1e3:+.4g}" for offset in self._offsets)

    def _tuning_advice(self) -> str:
        if (strongest := self._strongest()) is None:
            return "only noise. Check --format, the antenna and the tuning"
        hertz, decibels = strongest
        seen = (
            f"the strongest signal is at {hertz / 1e3:+z.1f} kHz, {decibels:.0f} dB over the rest"
        )
        error = min((hertz - offset for offset in self._offsets), key=abs)
        if abs(error) <= _FINDER_HZ:
            return f"{seen}, but has no training sequence. Check --rate and --format"
        option = f"--offset {round(hertz / 500) / 2:z.1f}k"
        if self._center is not None and abs(error) < _OSCILLATOR_HZ:
            option = f"--center {(self._center - round(error / 500) * 500) / 1e6:.4f}M"
        return f"{seen}. Try {option}, and check --rate and --format"

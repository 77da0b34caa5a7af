"""What a recording holds, for saying why nothing in it decodes."""

from collections.abc import Sequence

import numpy as np

from magmsk.arrays import Array

_BIN_HZ, _SIGNAL_HZ = 500, 8000
_SEGMENTS = 8  # a frame, which catches any burst of a slot's length
#: A signal this far from where we listened is beyond the burst finder.
_TUNING_HZ = 2000


class Survey:
    def __init__(self, rate: float) -> None:
        self._rate, self._samples, self._peak = rate, 0, 0.0
        self._window = np.hanning(1 << round(np.log2(rate / _BIN_HZ)))
        self._power, self._segments = np.zeros(len(self._window)), 0
        self.heads = 0  #: bursts that were found and not decoded

    def add(self, frame: Array) -> None:
        """A frame without its DC."""
        self._samples += len(frame)
        self._peak = max(self._peak, float(np.abs(frame.view(np.float32)).max()))
        length = len(self._window)
        for start in range(0, len(frame) - length + 1, max(len(frame) // _SEGMENTS, length)):
            self._power += np.abs(np.fft.fft(frame[start : start + length] * self._window)) ** 2
            self._segments += 1

    def _strongest(self) -> tuple[float, float] | None:
        """The centre of the strongest signal, and its density over the median in dB."""
        step = self._rate / len(self._power)
        half = round(_SIGNAL_HZ / step / 2)
        around = np.arange(-half, half + 1)
        summed = np.convolve(np.pad(self._power, half, "wrap"), np.ones(len(around)), "valid")
        peak, floor = int(np.argmax(summed)), float(np.median(summed)) + 1e-9 * summed.max()
        if summed[peak] <= floor * (1.1 + 8 / np.sqrt(max(self._segments, 1) * len(around))):
            return None
        around = np.arange(-2 * half, 2 * half + 1)
        weights = np.maximum(
            self._power.take(peak + around, mode="wrap") - floor / (2 * half + 1), 0
        )
        centre = step * (peak + weights @ around / weights.sum())
        return (centre + self._rate / 2) % self._rate - self._rate / 2, 10 * np.log10(
            summed[peak] / floor
        )

    def advice(self, offsets: Sequence[float], is_audio: bool) -> str:
        """One line: what was seen, and what to try."""
        seen = f"no message in {self._samples / self._rate:.3g} s at {self._rate:.10g} S/s"
        if self._peak < 1e-7:
            return f"{seen}: the samples are constant. Check that the recorder had an input"
        if self.heads:
            bursts = f"{self.heads} burst{'s' * (self.heads > 1)}"
            return (
                f"{seen}: {bursts} began, but none passed its CRC. "
                "They are too weak, collide or are cut off; --plot FILE draws one"
            )
        if is_audio:
            return (
                f"{seen}: no training sequence. Audio must come straight from an FM discriminator, "
                "without de-emphasis or a speech filter; I/Q needs a file with two channels"
            )
        listened = " and ".join(f"{offset / 1e3:+.4g}" for offset in offsets)
        seen += f", listening at {listened} kHz"
        if (strongest := self._strongest()) is None:
            return f"{seen}: only noise. Check --format, the antenna and the tuning"
        hertz, decibels = strongest
        seen += (
            f": the strongest signal is at {hertz / 1e3:+z.1f} kHz, {decibels:.0f} dB over the rest"
        )
        if all(abs(abs(hertz) - abs(offset)) > _TUNING_HZ for offset in offsets):
            return f"{seen}. Try --offset {round(hertz / 500) / 2:z.1f}k, and check --rate"
        return f"{seen}, but has no training sequence. Check --rate and --format"

"""Signal and noise levels, and the converter at the receiver's input."""

import math

import numpy as np

from magmsk.arrays import Array
from magmsk.config import Config
from magmsk.errors import InputError
from magmsk.fec.codes import Code
from magmsk.modem.matched_filter import as_rails
from magmsk.modem.modulator import block_power, mid_level
from magmsk.modem.pulses import SAMPLES_PER_SYMBOL
from magmsk.probe import Probe
from magmsk.sim.noise import complex_noise

#: The signal's power at the converter. It leaves 4 sigma of room for noise down to Es/N0 0 dB.
INPUT_LEVEL_DBFS = -18.0
#: Of the stimuli for co-simulation and vectors: most messages survive it, with errors to correct.
STIMULUS_ESN0_DB = 7.0


def check_level(level_dbfs: float) -> None:
    if not -120 <= level_dbfs <= 20:
        raise InputError(f"level must be -120 to 20 dBFS, not {level_dbfs}")


def check_esn0(esn0_db: float) -> None:
    if not -50 <= esn0_db <= 200:
        raise InputError(f"Es/N0 must be -50 to 200 dB, not {esn0_db}")


def noise_variance(esn0_db: float, power: float) -> float:
    """Of one complex sample, for a signal of mean `power`."""
    return SAMPLES_PER_SYMBOL * power / 10 ** (esn0_db / 10)


def input_level(power: float, dbfs: float = INPUT_LEVEL_DBFS) -> float:
    """The mid level, against full scale, that brings a `block_power` to `dbfs`."""
    return 10 ** (dbfs / 20) / math.sqrt(power)


def from_modulator(raw: Array, delta_a: float, config: Config) -> Array:
    """The bit-true modulator's output as complex samples with levels 1 ± ΔA/2."""
    scale = np.float32(config.tx_sample.lsb / mid_level(delta_a))
    return np.multiply(raw, scale, dtype=np.float32, order="C").view(np.complex64)[..., 0]


def digitise(samples: Array, level: float, config: Config, probe: Probe | None = None) -> Array:
    """Raw I and Q in `config.rx_sample`, with an amplitude of 1 at `level` of full scale."""
    target = config.rx_sample
    rounded = target.round_reals(as_rails(samples), level)
    return config.requantize("rx_sample", rounded, target.fraction_bits, probe)


def through_awgn(
    sent: Array,
    esn0_db: float,
    code: Code,
    delta_a: float,
    config: Config,
    rng: np.random.Generator,
) -> Array:
    """From the modulator's raw output to the receiver's raw input, at `input_level`."""
    signal = from_modulator(sent, delta_a, config)
    power = block_power(code, delta_a)
    noisy = signal + complex_noise(rng, signal.shape, noise_variance(esn0_db, power))
    return digitise(noisy, input_level(power), config)

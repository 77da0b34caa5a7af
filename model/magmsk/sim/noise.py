"""White Gaussian noise that is fast, and the same on every machine.

NumPy supplies the random bits, for the Box-Muller transform (Ann. Math. Stat., 1958). Its logarithm
and sine are short series here. Those vectorise, which NumPy's ziggurat does not, and they use only
IEEE arithmetic, whereas library functions differ between processors in their last bit.
"""

from numbers import Integral

import numpy as np

from magmsk.arrays import Array, inlined, kernel
from magmsk.errors import InputError
from magmsk.modem.trigonometry import sine_and_cosine

_PIECE = 8192  # samples, so that their random bits stay in the cache
_F = np.float32
_ROOT_HALF_BITS = int(_F(0.5**0.5).view(np.int32))


def check_seed(seed: int) -> None:
    if not (isinstance(seed, Integral) and 0 <= seed < 1 << 32):
        raise InputError(f"seed must be 0 to {(1 << 32) - 1}, not {seed!r}")


def generator(*seed: int) -> np.random.Generator:
    """An independent stream for each tuple of non-negative integers."""
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence([len(seed), *seed])))


@inlined
def _log(value: np.float32) -> np.float32:
    bits = _F(value).view(np.int32)
    exponent = np.int32(bits - _ROOT_HALF_BITS) >> 23
    mantissa = np.int32(bits - (exponent << 23)).view(np.float32)
    s = (mantissa - _F(1)) / (mantissa + _F(1))
    q = s * s
    series = s * (_F(2) + q * (_F(2 / 3) + q * (_F(2 / 5) + q * _F(2 / 7))))
    return _F(np.int32(exponent)) * _F(0.6931471805599453) + series


@kernel
def _box_muller(bits: Array, variance: np.float32, rails: Array) -> None:
    for index in range(len(bits)):
        # 40 bits make the radius, which reaches 7.5 sigma; 22 an angle within 45 degrees of the
        # real axis; and 2 the quadrant.
        word = np.int64(bits[index])
        uniform = (_F((word >> 24) & 0xFFFFFFFFFF) + _F(0.5)) * _F(2.0**-40)
        radius = np.sqrt(-variance * _log(uniform))
        radius = -radius if word & 1 else radius
        x = (_F(np.int32((word >> 2) & 0x3FFFFF)) - _F(2**21 - 0.5)) * _F(np.pi / 2**23)
        sine, cosine = sine_and_cosine(x)
        rails[2 * index] = radius * (sine if word & 2 else cosine)
        rails[2 * index + 1] = radius * (cosine if word & 2 else sine)


def complex_noise(rng: np.random.Generator, shape: tuple[int, ...], variance: float = 1) -> Array:
    """Circular complex64 noise."""
    noise = np.empty(shape, np.complex64)
    rails = noise.reshape(-1).view(np.float32)
    for start in range(0, noise.size, _PIECE):
        bits = rng.bit_generator.random_raw(min(_PIECE, noise.size - start))
        _box_muller(bits, _F(variance), rails[2 * start :])
    return noise

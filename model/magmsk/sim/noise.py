"""White Gaussian noise, several times faster than NumPy's own.

NumPy's generator supplies the random bits. The Box-Muller transform then runs on whole arrays, where
NumPy's logarithm, root and sine are vectorised and its ziggurat method is not.
"""

import numpy as np

from magmsk.arrays import Array, kernel

_PIECE = 8192  # complex samples: the working arrays stay in the cache


@kernel
def _uniforms(bits: Array, radius: Array, angle: Array) -> None:
    # 40 bits for the radius reach 7.5 standard deviations; the other 24 make the angle.
    for index in range(len(bits)):
        radius[index] = (np.float32(np.int64(bits[index] >> 24)) + np.float32(0.5)) * np.float32(2.0**-40)
        angle[index] = np.float32(np.int32(bits[index] & 0xFFFFFF)) * np.float32(2 * np.pi / 2**24)


@kernel
def _to_cartesian(log_radius: Array, cosine: Array, sine: Array, out: Array) -> None:
    for index in range(len(log_radius)):
        radius = np.sqrt(-log_radius[index])
        out[2 * index] = radius * cosine[index]
        out[2 * index + 1] = radius * sine[index]


def complex_noise(rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
    """Circular complex64 noise of variance 1."""
    noise = np.empty(shape, np.complex64)
    rails = noise.reshape(-1).view(np.float32)
    work = np.empty((3, _PIECE), np.float32)
    for start in range(0, noise.size, _PIECE):
        bits = rng.bit_generator.random_raw(min(_PIECE, noise.size - start))
        radius, angle, sine = work[:, : len(bits)]
        _uniforms(bits, radius, angle)
        np.log(radius, out=radius)
        np.sin(angle, out=sine)
        np.cos(angle, out=angle)
        _to_cartesian(radius, angle, sine, rails[2 * start :])
    return noise

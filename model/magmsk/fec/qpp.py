"""The LTE turbo code's internal interleaver: a quadratic permutation polynomial (QPP)."""

from functools import cache

import numpy as np

from magmsk.arrays import Array
from magmsk.errors import InputError

#: Block size K to (f1, f2): 3GPP TS 36.212 table 5.1.3-3, as far as AIS needs it.
QPP_COEFFICIENTS = {
    40: (3, 10), 48: (7, 12), 56: (19, 42), 64: (7, 16), 72: (7, 18),
    80: (11, 20), 88: (5, 22), 96: (11, 24), 104: (7, 26), 112: (41, 84),
    120: (103, 90), 128: (15, 32), 136: (9, 34), 144: (17, 108), 152: (9, 38),
    160: (21, 120), 168: (101, 84), 176: (21, 44), 184: (57, 46), 192: (23, 48),
    200: (13, 50), 208: (27, 52), 216: (11, 36), 224: (27, 56), 232: (85, 58),
    240: (29, 60), 248: (33, 62), 256: (15, 32), 264: (17, 198), 272: (33, 68),
    280: (103, 210), 288: (19, 36), 296: (19, 74), 304: (37, 76), 312: (19, 78),
    320: (21, 120), 328: (21, 82), 336: (115, 84), 344: (193, 86), 352: (21, 44),
    360: (133, 90), 368: (81, 46), 376: (45, 94), 384: (23, 48), 392: (243, 98),
    400: (151, 40), 408: (155, 102), 416: (25, 52), 424: (51, 106), 432: (47, 72),
    440: (91, 110), 448: (29, 168), 456: (29, 114), 464: (247, 58), 472: (29, 118),
    480: (89, 180), 488: (91, 122), 496: (157, 62), 504: (55, 84), 512: (31, 64),
    528: (17, 66), 544: (35, 68), 560: (227, 420), 576: (65, 96), 592: (19, 74),
    608: (37, 76), 624: (41, 234), 640: (39, 80), 656: (185, 82), 672: (43, 252),
    688: (21, 86), 704: (155, 44), 720: (79, 120), 736: (139, 92), 752: (23, 94),
    768: (217, 48), 784: (25, 98), 800: (17, 80), 816: (127, 102), 832: (25, 52),
    848: (239, 106), 864: (17, 48), 880: (137, 110), 896: (215, 112), 912: (29, 114),
    928: (15, 58), 944: (147, 118), 960: (29, 60), 976: (59, 122), 992: (65, 124),
    1008: (55, 84), 1024: (31, 64), 1056: (17, 66), 1088: (171, 204), 1120: (67, 140),
    1152: (35, 72), 1184: (19, 74), 1216: (39, 76), 1248: (19, 78),
}  # fmt: skip
MAX_TURBO_SIZE = max(QPP_COEFFICIENTS)


@cache
def turbo_size(block_length: int) -> int:
    """The smallest LTE block size that holds a code block."""
    return min(size for size in QPP_COEFFICIENTS if size >= block_length)


@cache
def qpp(size: int) -> Array:
    """Element `k` is the position of the bit that the second encoder takes at step `k`."""
    if size not in QPP_COEFFICIENTS:
        raise InputError(f"{size} is not an LTE turbo block size up to {MAX_TURBO_SIZE}")
    f1, f2 = QPP_COEFFICIENTS[size]
    steps = np.arange(size)
    return (f1 * steps + f2 * steps * steps) % size

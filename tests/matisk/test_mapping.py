import numpy as np

from matisk.mapping import bytes_to_points, to_bits


def test_bits_are_gray_mapped_with_the_highest_first():
    assert bytes_to_points(bytes([0b00011110]), 4).tolist() == [0, 1, 2, 3]
    assert bytes_to_points(bytes([0b10001011]), 8).tolist() == [7, 3, 4]
    assert to_bits(np.array([7, 3, 4]), 8).tolist() == [1, 0, 0, 0, 1, 0, 1, 1, 0]

"""The AIS frame of ITU-R M.1371, and MA-GMSK's code block: their constants, limits and CRC."""

from magmsk.arrays import inlined
from magmsk.errors import InputError

MIN_PAYLOAD_BYTES = 5
#: Message 26 in five slots has 1,064 bits. No other type has more than 1,008.
MAX_PAYLOAD_BYTES = 133
#: A payload of up to this length fits the longest code block, however much stuffing it needs.
MAX_ANY_PAYLOAD_BYTES = 126
CRC_BYTES = 2
CRC_POLYNOMIAL = 0x8408  # CRC-16/X-25, reflected
CRC_PRESET = 0xFFFF
CRC_RESIDUE = 0xF0B8  # the register after a payload and its correct CRC
MAX_ONES = 5

SYMBOL_RATE = 9600
SLOT_SYMBOLS = 256
RAMP_SYMBOLS = 8
FLAG = (0, 1, 1, 1, 1, 1, 1, 0)
# The ramps' bits are free. Continuing the training pattern gives a receiver more of it.
RAMP_BITS = (0, 1) * (RAMP_SYMBOLS // 2)
RAMP_AND_PREAMBLE = RAMP_BITS + (0, 1) * 12 + FLAG
FLAG_AND_RAMP = FLAG + RAMP_BITS
BLOCK_START = len(RAMP_AND_PREAMBLE)

MIN_BLOCK_BITS = 8 * (MIN_PAYLOAD_BYTES + CRC_BYTES)
_MAX_BODY_BITS = 8 * (MAX_ANY_PAYLOAD_BYTES + CRC_BYTES)
MAX_BLOCK_BITS = -(-(_MAX_BODY_BITS + _MAX_BODY_BITS // MAX_ONES) // 8) * 8
MAX_BURST_SYMBOLS = len(RAMP_AND_PREAMBLE) + MAX_BLOCK_BITS + len(FLAG_AND_RAMP)


def check_payload_length(length: int) -> None:
    if not MIN_PAYLOAD_BYTES <= length <= MAX_PAYLOAD_BYTES:
        raise InputError(
            f"a payload of {length} bytes is outside {MIN_PAYLOAD_BYTES} to {MAX_PAYLOAD_BYTES}"
        )


def check_block_length(length: int) -> None:
    if length % 8 or not MIN_BLOCK_BITS <= length <= MAX_BLOCK_BITS:
        raise InputError(
            f"a code block has a multiple of 8 bits from {MIN_BLOCK_BITS} to {MAX_BLOCK_BITS}, "
            f"not {length}"
        )


@inlined
def crc_step(register: int, bit: int) -> int:
    return (register >> 1) ^ (CRC_POLYNOMIAL * ((register ^ bit) & 1))

"""Messages as they pass through the registers."""

from dataclasses import replace

from magmsk.ais.framer import check_payloads
from magmsk.blind.burst_decoder.record import to_record
from magmsk.blind.burst_decoder.search import CORE, SearchLimits
from magmsk.blind.channel_filter import DECIMATION
from magmsk.blind.scanner import Attempt
from magmsk.config import Config
from magmsk.device import registers
from magmsk.device.registers import QUEUE_BYTES, STAMP_BYTES, TIME_BITS, WRITE_BYTES
from magmsk.errors import InputError, whole
from magmsk.fec.codes import Code
from magmsk.modem.modulator import raw_delta_a

CODES = (Code.CONV, Code.TURBO)


def limits_with(codes: tuple[Code, ...]) -> SearchLimits:
    """The search of a core that has only these decoders."""
    return CORE if codes == CODES else replace(CORE, codes=codes)


def as_count(value: int) -> int:
    """A value of the sample counter, which wraps."""
    return whole("a sample count", value) % (1 << TIME_BITS)


def writes_to_send(
    payload: bytes,
    code: Code,
    delta_a: float,
    at: int | None,
    config: Config,
    channel: int | None = None,
) -> list[tuple[int, int]]:
    """The addresses and words that queue a message. Only a core with two takes a `channel`."""
    check_payloads([payload])
    if len(payload) > QUEUE_BYTES:
        raise InputError(f"the core sends up to {QUEUE_BYTES} bytes, not {len(payload)}")
    settings = registers.TX_SEND.pack(
        length=len(payload),
        is_timed=at is not None,
        code=code.number,
        delta_a=raw_delta_a(delta_a, config),
    )
    writes = [
        (address, int.from_bytes(payload[first : first + WRITE_BYTES], "little"))
        for address, first in enumerate(
            range(0, len(payload), WRITE_BYTES), registers.TX_PAYLOAD.address
        )
    ]
    if at is not None:
        writes.append((registers.TX_START.address, as_count(at)))
    if channel is not None:
        writes.append((registers.TX_CHANNEL.address, channel))
    return [*writes, (registers.TX_SEND.address, settings)]


def stamped_records(results: list[tuple[int, Attempt]], first_count: int = 0) -> list[bytes]:
    """What the receive queue holds for the model's results, if its first sample has that count."""
    return [
        as_count(first_count + DECIMATION * position).to_bytes(STAMP_BYTES, "little")
        + to_record(attempt.decoded)
        for position, attempt in results
        if attempt.decoded
    ]

"""Stream words that more than one block uses."""

from magmsk.ais.deframer import Status
from magmsk.ais.frame import MAX_BLOCK_BITS
from magmsk.config import Config
from magmsk.fec.codes import Code
from magmsk.files.vector_file import Word
from magmsk.fixed import BIT, BYTE, Format

CODE = Format.counting_to(len(Code) - 1)
LENGTH = Format.counting_to(MAX_BLOCK_BITS)
BITS: Word = {"bit": BIT}
PAYLOAD: Word = {"byte": BYTE}
MESSAGE: Word = {**PAYLOAD, "status": Format.counting_to(int(max(Status)))}


def samples(number: Format) -> Word:
    """Q is the low half and I the high one, as on the B210."""
    return {"q": number, "i": number}


def llr_pair(config: Config) -> Word:
    """The LLRs of a symbol's code block bit (`sign`) and amplitude bit (`level`)."""
    return {"sign": config.llr, "level": config.llr}


def code_word(config: Config, streams: int = 3) -> Word:
    return {f"d{stream}": config.llr for stream in range(streams)}

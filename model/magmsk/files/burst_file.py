"""Received bursts, one after another, as an annotated SigMF recording."""

import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from magmsk.ais.channels import ALL_CHANNELS
from magmsk.errors import InputError, ToolError
from magmsk.files import sigmf_file
from magmsk.files.access import PathLike, blaming, check_writable
from magmsk.files.samples import write_samples
from magmsk.files.source import BLOCK_BYTES
from magmsk.modem.modulator import SAMPLE_RATE
from magmsk.modem.slots import BurstAnnotation, Capture, Layout
from magmsk.rx.received_burst import ReceivedBurst

#: The name in the extension, and that in a `Message`.
_MEASURED = {"esn0_db": "snr_db", "carrier_hz": "carrier_hz", "level_dbfs": "level_dbfs"}
_SENT = "payload", "code", "delta_a"


@contextmanager
def saving_bursts(path: PathLike, recording: PathLike) -> Iterator[Callable[[ReceivedBurst], None]]:
    """It is written at the end, or when a signal or a closed pipe comes; not after an error."""
    if not sigmf_file.is_sigmf(path):
        raise InputError(f"{path}: bursts are saved as SigMF; name a .sigmf or .sigmf-meta file")
    check_writable(path)
    if Path(path).resolve().with_suffix("") == Path(recording).resolve().with_suffix("") and (
        sigmf_file.is_sigmf(sigmf_file.find_recording(recording))
    ):
        raise InputError(f"{path}: the bursts would replace the recording; give them another name")
    captures, annotations = list[Capture](), list[BurstAnnotation]()
    with blaming(path):
        held = tempfile.TemporaryFile(dir=Path(path).parent)  # noqa: SIM115
    length = 0

    def save(burst: ReceivedBurst) -> None:
        nonlocal length
        assert burst.excerpt
        (samples, first, own), message = burst.excerpt, burst.message
        with blaming(path):
            held.write(samples.tobytes())
        facts = {name: getattr(message, key, None) for name, key in _MEASURED.items()}
        facts["time"] = round((first + own.start) / SAMPLE_RATE, 6)
        center = ALL_CHANNELS[burst.channel]
        payload, code, delta_a = (getattr(message, key, None) for key in _SENT)
        known = {name: value for name, value in facts.items() if value is not None}
        captures.append(Capture(length, center, first))
        annotations.append(
            BurstAnnotation(length + own.start, len(own), payload, code, delta_a, known, center)
        )
        length += len(samples)

    with held:
        try:
            yield save
        except (InputError, ToolError):
            captures.clear()
            raise
        finally:
            if captures:
                held.truncate(8 * length)
                held.seek(0)
                blocks = iter(lambda: held.read(BLOCK_BYTES), b"")
                layout = Layout(length, captures[0].center, 0, annotations, captures)
                pieces = (np.frombuffer(block, np.complex64) for block in blocks)
                write_samples(path, pieces, rate=SAMPLE_RATE, layout=layout)

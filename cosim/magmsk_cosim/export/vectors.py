"""Golden vectors: a folder of hex files for each block, under one manifest."""

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from magmsk.errors import InputError, unknown
from magmsk.files.access import PathLike, blaming, make_folder, read_text, stored_json, write_text
from magmsk.files.vector_file import format_hex, parse_hex, word_width
from magmsk.fixed import Format
from magmsk_cosim.bench.cases import Scenario
from magmsk_cosim.bench.compare import Expected
from magmsk_cosim.bench.stimulus import pack_input
from magmsk_cosim.blocks import BLOCKS, select_blocks

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
#: A burst is about 17,000 bytes of a file. This keeps each file under the reader's size limit.
MAX_PAYLOAD_BYTES_IN_ALL = 60_000


def _checksum(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def write_vectors(folder: PathLike, scenario: Scenario, blocks: Sequence[str] = ()) -> list[str]:
    """Write the vectors of `blocks` (default: all), and return the names of those that have any."""
    size = sum(len(payload) + 10 for payload in scenario.payloads) * len(scenario.codes)
    if size > MAX_PAYLOAD_BYTES_IN_ALL:
        most = len(scenario.payloads) * MAX_PAYLOAD_BYTES_IN_ALL // size
        raise InputError(f"too many messages for one set of vectors; about {most} of these fit")
    config, transmissions = scenario.config, scenario.transmissions()
    texts: dict[str, str] = {}
    entries: dict[str, object] = {}
    for spec in select_blocks(blocks):
        if not (bursts := spec.stimuli(transmissions)):
            if blocks:
                raise InputError(f"{spec.name} has no part in the chosen codes")
            continue
        words, expected = spec.words(config), spec.expected(bursts, config)
        streams = {}
        for port, word in words.items():
            packed = (
                expected.bursts if port == "o" else [pack_input(words, port, b) for b in bursts]
            )
            file = f"{spec.name}/{port}.hex"
            labelled = list(zip(expected.labels, packed, strict=True))
            texts[file] = format_hex(f"{spec.name} {port}", word, labelled)
            streams[port] = {
                "file": file,
                "sha256": _checksum(texts[file]),
                "width": word_width(word),
                "fields": [f"{name} {number.size}" for name, number in word.items()],
                "burst_words": [len(burst) for burst in packed],
            }
        entries[spec.name] = {"bursts": expected.labels, "streams": streams}
    if left_over := [
        name for name in BLOCKS if name not in entries and Path(folder, name).exists()
    ]:
        raise InputError(
            f"{folder}: the vectors of {', '.join(left_over)} would lose their manifest; name "
            "those blocks too, or another folder"
        )
    manifest = {
        "format_version": FORMAT_VERSION,
        "config": config.to_dict(),
        "seed": scenario.seed,
        "esn0_db": float(scenario.esn0_db),
        "delta_a": float(scenario.delta_a),
        "codes": list(scenario.codes),
        "payloads": [payload.hex() for payload in scenario.payloads],
        "blocks": entries,
    }
    texts[MANIFEST] = json.dumps(manifest, indent=1) + "\n"
    for file, text in texts.items():
        path = Path(folder, file)
        make_folder(path.parent)
        write_text(path, text)
    return list(entries)


def read_vectors(folder: PathLike, block: str, stream: str = "o") -> Expected:
    """One stream's words. The manifest alone describes them, whichever release made them."""
    path = Path(folder, MANIFEST)
    with stored_json(path, "a manifest of magmsk vectors", FORMAT_VERSION) as manifest:
        block = block.replace("-", "_")
        if block not in manifest["blocks"]:
            raise unknown("block", block, manifest["blocks"])
        entry = manifest["blocks"][block]
        if stream not in entry["streams"]:
            raise unknown("stream", stream, entry["streams"])
        about = entry["streams"][stream]
        fields = (field.split() for field in about["fields"])
        word = {name: Format.parse(size) for name, size in fields}
        file, checksum, labels = Path(folder, about["file"]), about["sha256"], entry["bursts"]
        ends = np.cumsum(about["burst_words"], dtype=np.int64)
    text = read_text(file)
    with blaming(file):
        if _checksum(text) != checksum:
            raise InputError("its checksum is not the manifest's; make the vectors again")
        packed = np.array([value for _, line in parse_hex(text) for value in line], np.int64)
        if len(ends) != len(labels) or not len(ends) or ends[-1] != len(packed):
            raise InputError("it does not have the bursts that the manifest lists")
    return Expected(word, labels, np.split(packed, ends[:-1]))

"""Golden vectors: a folder of hex files for each block, under one manifest."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from magmsk.errors import InputError, listed, unknown
from magmsk.files.access import PathLike, make_folder, read_text, stored_json, write_text
from magmsk.files.vector_file import parse_hex, word_width
from magmsk.fixed import Format
from magmsk.sim.noise import generator
from magmsk.version import MAKER
from magmsk_cosim.bench.cases import MESSAGES, Scenario
from magmsk_cosim.bench.compare import Expected
from magmsk_cosim.bench.flow_control import Bursts, flow_control
from magmsk_cosim.bench.plan import PLAN, Plan
from magmsk_cosim.bench.spec import BlockSpec
from magmsk_cosim.bench.stimulus import Case, Part
from magmsk_cosim.export.designs import select_specs
from magmsk_cosim.export.inner_values import (
    DECODERS,
    Trace,
    describe_trace,
    format_trace,
    parse_trace,
    trace_block,
)

FORMAT_VERSION = 2
MANIFEST = "manifest.json"
#: A burst is about 17,000 bytes of a file. This keeps each file under the reader's size limit.
MAX_PAYLOAD_BYTES_IN_ALL = 60_000
#: The cases of `vectors/` and of `make verilog`.
SHIPPED_CASES = (MESSAGES, "golden")


def _checksum(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def vector_plan(spec: BlockSpec, scenario: Scenario, cases: Sequence[str]) -> Plan | None:
    """All bursts of these cases at full rate, and then with the cases' gaps, stalls and resets.

    Cases that have none of those get `flow_control`. `messages` stands for all message cases.
    """
    names = [each for name in cases for each in _expanded(name, spec, scenario)]
    parts = [part for name in dict.fromkeys(names) for part in scenario.case(spec, name).parts]
    if not (bursts := Case("", parts).bursts):
        return None
    flow = [
        part
        for before, part in zip([parts[0], *parts], parts, strict=False)
        if before.cut or not part.is_steady
    ]
    # Behind an adapter, gaps and stalls would not reach the design.
    if not flow and not spec.adapter(scenario.config):
        played = Bursts.of(spec, bursts, scenario.config)
        flow = flow_control(played, spec.thinning, generator(scenario.seed))
    return Plan.of(spec, Case("vectors", [Part(bursts), *flow]), scenario.config, scenario.seed)


def _expanded(name: str, spec: BlockSpec, scenario: Scenario) -> list[str]:
    if name == MESSAGES:
        return scenario.message_cases
    return [name] if name in (*scenario.message_cases, *spec.cases) else []


def _entry(plan: Plan, texts: dict[str, str], traces: list[Trace]) -> dict[str, object]:
    def file(name: str) -> dict[str, str]:
        return {"file": f"{plan.name}/{name}", "sha256": _checksum(texts[name])}

    streams = {
        port: {
            **file(f"{port}.hex"),
            "width": word_width(plan.words[port]),
            "fields": [f"{name} {number.size}" for name, number in plan.words[port].items()],
            "burst_words": [len(burst) for burst in packed],
        }
        for port, packed in plan.streams().items()
    }
    parts = {**file(PLAN), "parts": len(plan.parts)}
    inner = {each.name: {**file(f"{each.name}.hex"), **describe_trace(each)} for each in traces}
    traced = {"trace": inner} if inner else {}
    return {"bursts": plan.expected.labels, "streams": streams, "plan": parts, **traced}


def write_vectors(
    folder: PathLike,
    scenario: Scenario,
    blocks: Sequence[str] = (),
    *,
    cases: Sequence[str] = (),
    trace: bool = False,
) -> list[str]:
    """Write the vectors of `blocks` (default: all), and return the names of those that have any.

    `cases` are the bench's. The default is the scenario's messages. `trace` adds inner values.
    """
    specs, cases = select_specs(blocks), listed(cases) or [MESSAGES]
    known = [MESSAGES, *scenario.message_cases, *(name for s in specs for name in s.cases)]
    for name in cases:
        if name not in known:
            raise unknown("case", name, dict.fromkeys(known))
    if trace and not any(spec.name in DECODERS for spec in specs):
        raise InputError(f"only {', '.join(DECODERS)} have inner values to trace")
    size = sum(len(payload) + 10 for payload in scenario.payloads) * len(scenario.codes)
    if MESSAGES in cases and size > MAX_PAYLOAD_BYTES_IN_ALL:
        most = len(scenario.payloads) * MAX_PAYLOAD_BYTES_IN_ALL // size
        raise InputError(f"too many messages for one set of vectors; about {most} of these fit")
    texts: dict[str, str] = {}
    entries: dict[str, object] = {}
    for spec in specs:
        if plan := vector_plan(spec, scenario, cases):
            is_traced = trace and spec.name in DECODERS
            traces = (
                trace_block(spec.name, plan.parts[0].bursts, scenario.config) if is_traced else []
            )
            files = plan.files() | {f"{each.name}.hex": format_trace(each) for each in traces}
            texts |= {f"{spec.name}/{name}": text for name, text in files.items()}
            entries[spec.name] = _entry(plan, files, traces)
        elif blocks:
            raise InputError(f"{spec.name} has no part in the chosen codes and cases")
    if left_over := [
        s.name for s in select_specs() if s.name not in entries and Path(folder, s.name).exists()
    ]:
        raise InputError(
            f"{folder}: the vectors of {', '.join(left_over)} would lose their manifest; name "
            "those blocks too, or another folder"
        )
    manifest = {
        "format_version": FORMAT_VERSION,
        "made_by": MAKER,
        "config": scenario.config.to_dict(),
        "seed": scenario.seed,
        "esn0_db": float(scenario.esn0_db),
        "delta_a": float(scenario.delta_a),
        "codes": list(scenario.codes),
        "payloads": [payload.hex() for payload in scenario.payloads],
        "cases": cases,
        "blocks": entries,
    }
    texts[MANIFEST] = json.dumps(manifest, indent=1) + "\n"
    folder = make_folder(folder)
    for file, text in texts.items():
        path = folder / file
        make_folder(path.parent)
        write_text(path, text)
    return list(entries)


@contextmanager
def _stored(
    folder: PathLike, block: str, group: str, name: str
) -> Iterator[tuple[Any, list[str], str]]:
    """What the manifest says of one file, the labels of the block's bursts, and the file's text."""
    path, block = Path(folder, MANIFEST), block.replace("-", "_")
    with stored_json(path, "a manifest of magmsk vectors", FORMAT_VERSION) as manifest:
        if block not in manifest["blocks"]:
            raise unknown("block", block, manifest["blocks"])
        entry = manifest["blocks"][block]
        if group == "trace" and group not in entry:
            raise InputError(f"it has no inner values of {block}; make the vectors with --trace")
        if name not in entry[group]:
            raise unknown("stream", name, [*entry["streams"], *entry.get("trace", ())])
        about = entry[group][name]
        text = read_text(file := Path(folder, about["file"]))
        if _checksum(text) != about["sha256"]:
            raise InputError(f"{file}: its checksum is not the manifest's; make the vectors again")
        yield about, entry["bursts"], text


def read_vectors(folder: PathLike, block: str, stream: str = "o") -> Expected:
    """One stream's words. The manifest alone describes them, whichever release made them."""
    with _stored(folder, block, "streams", stream) as (about, labels, text):
        fields = (field.split() for field in about["fields"])
        word = {name: Format.parse(size) for name, size in fields}
        ends = np.cumsum(about["burst_words"], dtype=np.int64)
        packed = np.array([value for _, line in parse_hex(text) for value in line], np.int64)
        if len(ends) != len(labels) or not len(ends) or ends[-1] != len(packed):
            raise InputError(f"{about['file']} does not have the bursts that the manifest lists")
    return Expected(word, labels, np.split(packed, ends[:-1]))


def read_trace(folder: PathLike, block: str, name: str) -> Trace:
    with _stored(folder, block, "trace", name) as (about, labels, text):
        return parse_trace(block.replace("-", "_"), name, labels, about, text)

"""The trace's files, and their values against those inside our own RTL."""

import json
import re
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest
from amaranth.sim import Simulator

from magmsk import Config, InputError
from magmsk.fec.qpp import qpp
from magmsk.sim.noise import generator
from magmsk_cosim import Scenario, VcdSignals, check_dump, write_vectors
from magmsk_cosim.bench.stimulus import pack_input
from magmsk_cosim.blocks import BLOCKS
from magmsk_cosim.export import inner_values
from magmsk_cosim.export.inner_values import DECODERS, format_trace, trace_block
from magmsk_cosim.export.vcd import read_signals
from magmsk_cosim.export.vectors import read_trace, read_vectors
from magmsk_hdl.lib.streams import transfer
from word_lengths import CONFIGS

SCENARIO = Scenario([b"hello"], esn0_db=4.5, seed=3)


@pytest.fixture(scope="module")
def vectors(tmp_path_factory):
    folder = tmp_path_factory.mktemp("vectors")
    write_vectors(folder, SCENARIO, list(DECODERS), trace=True)
    return folder


def run_rtl(block, vcd, config=SCENARIO.config):
    """Write a waveform of the block's first burst. Returns the block, and its output words."""
    spec, output = BLOCKS[block], []
    design, burst = spec.component(config), spec.stimuli(SCENARIO.transmissions())[0]

    async def bench(context):
        context.set(design.o.ready, 1)
        for name in (name for name in design.words if name != "o"):
            port = getattr(design, name)
            context.set(port.valid, 1)
            for word in pack_input(design.words, name, burst).tolist():
                context.set(port.payload.as_value(), word)
                await context.tick().until(port.ready)
            context.set(port.valid, 0)
        is_last, payload = False, design.o.payload
        while not is_last:
            tick = context.tick().sample(payload.as_value(), payload.last)
            word, is_last = await tick.until(transfer(design.o))
            output.append(word)

    simulator = Simulator(design)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    with simulator.write_vcd(str(vcd)):
        simulator.run()
    return design, output


def signals(valid, *data):
    return VcdSignals("top.clk", f"top.logic.{valid}", [f"top.logic.{name}" for name in data])


def sampled(vcd, **probes):
    """A probe is a chain of flags, a bit of it, and the signals to take while that is high."""
    names = list({name for flags, _, data in probes.values() for name in (flags, *data)})
    rows, _ = read_signals(vcd, signals("running", *names))
    clocks = [dict(zip(names, row, strict=True)) for row in rows]
    return {
        key: [[clock[name] for name in data] for clock in clocks if clock[flags] >> bit & 1]
        for key, (flags, bit, data) in probes.items()
    }


def write_rows(path, rows):
    path.parent.mkdir(exist_ok=True)
    path.write_text("".join(" ".join(f"{word:x}" for word in row) + "\n" for row in rows))


def turbo_dump(vcd, folder, config):
    """The metrics of both recursions on their way to the middle, and their LLRs after it.

    A line has the iteration, the half and the step; but an LLR has its bit for a step.
    """
    _, output = run_rtl("turbo_decoder", vcd, config)
    size, rows = len(output), defaultdict(list)
    for side, direction in enumerate(("forward", "backward")):
        paths = [f"{direction}.\\paths[{state}]" for state in range(8)]
        metrics = [f"{direction}.branch_metric_{label}" for label in range(3)]
        seen = sampled(
            vcd,
            paths=("pushing", 2, ["depth_3", *paths]),
            branch_metrics=("pushing", 2, ["depth_3", *metrics]),
            posterior=("writing", 8, [f"written_{side}_9", f"{direction}.posterior"]),
            extrinsic=("writing", 9, [f"written_{side}_10", f"\\result_{side}.extrinsic"]),
        )
        seen[f"{direction}_metrics"] = [
            [size - depth if side else depth, *values] for depth, *values in seen.pop("paths")
        ]
        seen["branch_metrics"] = [
            [size - 1 - depth if side else depth, 0, *values]
            for depth, *values in seen["branch_metrics"]
        ]
        for name, lines in seen.items():
            rows[name] += [[n // size, 2 * n // size % 2, *row] for n, row in enumerate(lines)]
    for name, lines in rows.items():
        write_rows(folder / f"{name}.hex", lines)
    return output, rows["extrinsic"]


def test_the_turbo_rtl_has_the_trace_s_values(vectors, tmp_path):
    output, extrinsic = turbo_dump(tmp_path / "run.vcd", tmp_path / "dump", Config())
    result = check_dump(
        vectors, "turbo_decoder", tmp_path / "dump", fields="iteration,half,step,value"
    )
    (passes,) = read_trace(vectors, "turbo_decoder", "extrinsic").bursts
    assert len(extrinsic) == passes.size >= 4 * len(output)
    assert result.problem == ""
    # For each step: 4 branch metrics, 2 LLRs, and all path metrics but near the start.
    assert 13 * passes.size < result.compared < 14 * passes.size


def test_a_wrong_extrinsic_width_is_found_where_it_first_matters(vectors, tmp_path):
    wider = Config(extrinsic_extra_bits=1)
    output, extrinsic = turbo_dump(tmp_path / "run.vcd", tmp_path / "dump", wider)
    assert output == read_vectors(vectors, "turbo_decoder").bursts[0].tolist()

    order = qpp(len(output)).tolist()
    iteration, half, step, word = min(
        (iteration, half, order.index(bit) if half else bit, word)
        for iteration, half, bit, word in extrinsic
        if 128 <= word < 512 - 128
    )
    assert (iteration, half) > (0, 0) and step > 0
    ours, theirs = (127, word) if word < 256 else (-128, word - 512)
    problem = check_dump(
        vectors, "turbo_decoder", tmp_path / "dump", fields="iteration,half,step,value"
    ).problem
    assert re.search(
        rf"iteration {iteration}, half {half}, step {step}\b.*: "
        rf"extrinsic is {ours} \S+ in the model, {theirs} \S+ in the dump",
        problem,
    )


def test_the_viterbi_rtl_has_the_trace_s_values(vectors, tmp_path):
    vcd = tmp_path / "run.vcd"
    design, output = run_rtl("viterbi_decoder", vcd)
    steps = len(output) + 8
    reachable = 256 * (steps - 8) + 510
    for name, data, packed in (
        ("path_metrics", "updated", design.width),
        ("decisions", "survivors.$signature__data", None),
    ):
        probe = signals("survivors.$signature__en", data)
        result = check_dump(
            vectors, "viterbi_decoder", vcd, stream=name, signals=probe, packed=packed
        )
        assert (result.problem, result.compared) == ("", reachable)

    labels = [f"label_metric_{label}" for label in range(4)]
    write_rows(tmp_path / "branch.hex", sampled(vcd, rows=("updating", 0, labels))["rows"][::16])
    result = check_dump(
        vectors, "viterbi_decoder", tmp_path / "branch.hex", stream="branch_metrics"
    )
    assert (result.problem, result.compared) == ("", 4 * steps)


def test_the_demodulator_rtl_has_the_trace_s_values(tmp_path):
    vcd, dump, vectors = tmp_path / "run.vcd", tmp_path / "dump", tmp_path / "vectors"
    write_vectors(vectors, replace(SCENARIO, codes=["conv"]), ["demodulator"], trace=True)
    _, output = run_rtl("demodulator", vcd)
    for name, rows in sampled(
        vcd,
        forward_metrics=("sending", 5, [f"path_{state}" for state in range(4)]),
        backward_metrics=("storing", 5, [f"neighbour_{state}" for state in range(4)]),
        posterior=("sending", 8, ["sign_difference", "level_difference"]),
    ).items():
        write_rows(dump / f"{name}.hex", rows)
    result = check_dump(vectors, "demodulator", dump)
    assert (result.problem, result.compared) == ("", 10 * len(output))
    assert "backward_metrics: read last step first" in result.notes


def test_the_demodulator_s_branch_metrics_lead_to_its_path_metrics(vectors):
    gamma, alpha = (
        read_trace(vectors, "demodulator", name).bursts[0][0]
        for name in ("branch_metrics", "forward_metrics")
    )
    following = (alpha[:-2, :, None] + gamma[2:].reshape(-1, 4, 4)).min(axis=1)
    assert np.array_equal(following - following.min(axis=1, keepdims=True), alpha[2:])


def test_the_manifest_describes_each_file(vectors):
    for block, entry in json.loads((vectors / "manifest.json").read_text())["blocks"].items():
        assert list(entry["trace"]) == list(DECODERS[block].values)
        for about in entry["trace"].values():
            text = re.sub("//.*\n", "", (vectors / about["file"]).read_text())
            words = np.array([line.split() for line in text.splitlines()])
            steps = np.dot(about["burst_passes"], about["burst_steps"])
            assert words.shape == (steps, about["step_words"])
            assert max(int(word, 16) for word in words.flat) < 1 << about["width"]


@pytest.mark.parametrize("block", DECODERS)
@pytest.mark.parametrize("config", CONFIGS)
def test_extreme_values_fit_their_files(block, config):
    length, setup = {
        "demodulator": (56, {"delta_a": config.delta_a.high}),
        "viterbi_decoder": (20, {}),
        "turbo_decoder": (44, {"iterations": 2, "margin": 0}),
    }[block]
    bursts = list(BLOCKS[block].patterns(config, generator(1), length, **setup))
    for trace in trace_block(block, bursts, config):
        about, values = inner_values.describe_trace(trace), np.concatenate(trace.bursts)
        read = inner_values.parse_trace(block, trace.name, trace.labels, about, format_trace(trace))
        again = np.concatenate(read.bursts)
        if trace.name == "decisions":
            again[again == np.inf] = 0
        elif trace.value.kind == inner_values.Kind.PATH_METRIC:
            values -= values.min(axis=2, keepdims=True)
        assert np.array_equal(again, values)


def test_too_large_a_trace_is_refused_before_its_loops_run(tmp_path, monkeypatch):
    monkeypatch.setattr(inner_values, "viterbi_decode", None)
    many = replace(SCENARIO, payloads=[bytes(100)] * 21, codes=["conv"])
    with pytest.raises(InputError, match=r"viterbi_decoder holds 16,384 steps.* first 19 would"):
        write_vectors(tmp_path, many, ["viterbi_decoder"], trace=True)
    assert not list(tmp_path.iterdir())


def test_a_trace_needs_a_decoder_and_a_check_needs_a_trace(tmp_path):
    with pytest.raises(InputError, match=r"only demodulator, .* have inner values"):
        write_vectors(tmp_path, SCENARIO, ["framer"], trace=True)
    write_vectors(tmp_path, SCENARIO, ["turbo_decoder"])
    with pytest.raises(InputError, match="make the vectors with --trace"):
        check_dump(tmp_path, "turbo_decoder", tmp_path / "turbo_decoder/o.hex", stream="extrinsic")

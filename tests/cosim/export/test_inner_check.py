"""Dumps of inner values as other decoders would write them, right and wrong."""

import re

import numpy as np
import pytest

from magmsk import Config, InputError
from magmsk.fec.qpp import qpp
from magmsk.sim.noise import generator
from magmsk_cosim import Scenario, check_dump, write_vectors
from magmsk_cosim.blocks import BLOCKS
from magmsk_cosim.export.inner_check import compare_inner_values
from magmsk_cosim.export.inner_dump import read_dump
from magmsk_cosim.export.inner_values import DECODERS, Kind, trace_block
from magmsk_cosim.export.vectors import read_trace

VITERBI, TURBO = "viterbi_decoder", "turbo_decoder"
VALUES = [(block, name) for block, decoder in DECODERS.items() for name in decoder.values]
METRICS = [(block, name) for block, name in VALUES if name.endswith("metrics")]


@pytest.fixture(scope="module")
def vectors(tmp_path_factory):
    folder = tmp_path_factory.mktemp("vectors")
    scenario = Scenario([b"hello", b"magmsk!"], esn0_db=3)
    write_vectors(folder, scenario, list(DECODERS), trace=True)
    return folder


class Decoder:
    """Has the model's values of one name, to be changed at will, and checks its dump of them."""

    def __init__(self, vectors, folder, block, name):
        self.vectors, self.folder, self.block, self.name = vectors, folder, block, name
        self.trace, rng = read_trace(vectors, block, name), generator(1)
        self.bits = 1 if name == "decisions" else 15
        # States that no path reaches hold anything.
        self.bursts = [
            np.where(each == np.inf, rng.integers(999, size=each.shape), each).astype(int)
            for each in self.trace.bursts
        ]

    def write(self, rows):
        path = self.folder / f"{self.name}.hex"
        path.write_text("".join(" ".join(f"{word:x}" for word in row) + "\n" for row in rows))
        return path

    def dump(self, change=lambda steps: steps):
        passes = [change(steps) % (1 << self.bits) for burst in self.bursts for steps in burst]
        return self.write(np.concatenate(passes).tolist())

    def check(self, path=None, **options):
        path = path or self.dump()
        return check_dump(self.vectors, self.block, path, stream=self.name, **options)


@pytest.fixture
def decoder(vectors, tmp_path):
    return lambda block, name: Decoder(vectors, tmp_path, block, name)


def mirrored(steps):
    bits = steps.shape[1].bit_length() - 1
    return steps[:, [int(f"{state:0{bits}b}"[::-1], 2) for state in range(steps.shape[1])]]


def drifting(steps):
    """Metrics that are never normalised."""
    return steps + 777 * np.arange(len(steps))[:, None]


@pytest.mark.parametrize("block", DECODERS)
def test_the_trace_equals_itself(vectors, block):
    result = check_dump(vectors, block, vectors / block)
    traces = [read_trace(vectors, block, name) for name in DECODERS[block].values]
    values = sum(burst.size for trace in traces for burst in trace.bursts)
    assert (result.problem, result.mismatches) == ("", 0)
    assert 0.85 * values < result.compared <= values
    assert [note.split(":")[0] for note in result.notes] == ["not compared"]


@pytest.mark.parametrize(("block", "name"), VALUES)
def test_one_wrong_value_is_named_wherever_it_is(decoder, block, name):
    mine, rng = decoder(block, name), generator(2)
    passes, steps, width = mine.bursts[1].shape
    for step in (0, steps // 2, steps - 1):
        number = rng.integers(passes)
        reachable = np.flatnonzero(mine.trace.bursts[1][number, step] != np.inf)
        if len(reachable) < min(width, 3):
            continue
        at = rng.choice(reachable)
        mine.bursts[1][number, step, at] ^= 1
        result = mine.check()
        mine.bursts[1][number, step, at] ^= 1
        assert result.problem.startswith(f"{mine.trace.place(1, number)}, step {step}")
        assert width == 1 or f" {at}: {name} is " in result.problem
        assert result.first == mine.bursts[0].size + (number * steps + step) * width + at


@pytest.mark.parametrize(("block", "name"), METRICS)
@pytest.mark.parametrize(
    ("bits", "change"),
    [
        (12, drifting),
        (64, lambda steps: (drifting(steps).astype(object) + 2048) % 4096 - 2048),
        (20, lambda steps: steps - steps[:, :1]),
        (14, lambda steps: 99 - 2 * drifting(steps)),
    ],
    ids=["wrapping", "wrapping in a C integer", "less state 0", "antipodal, largest wins"],
)
def test_equivalent_metrics_are_equal_and_a_wrong_one_still_shows(
    decoder, block, name, bits, change
):
    mine = decoder(block, name)
    mine.bits = bits
    if bits == 64:
        mine.bursts = [burst.astype(object) for burst in mine.bursts]
    right = mine.check(mine.dump(change))
    assert (right.problem, right.compared) == ("", mine.check(mine.dump()).compared)
    mine.bursts[1][0, 30, 2] += 5
    problem = mine.check(mine.dump(change)).problem
    ours, theirs = re.search(
        r"step 30, \w+ 2: \w+ is (\S+) in the model, (\S+) in", problem
    ).groups()
    assert int(theirs) == int(ours) + 5


@pytest.mark.parametrize(
    ("block", "name", "change", "note"),
    [
        (VITERBI, "path_metrics", mirrored, "states' bits reversed"),
        (VITERBI, "decisions", mirrored, "states' bits reversed"),
        (VITERBI, "path_metrics", lambda steps: np.roll(steps, 1, 0), "with the start metrics"),
        (TURBO, "forward_metrics", lambda steps: steps[:-4], "without the last 4"),
        (TURBO, "forward_metrics", lambda steps: -steps[1:], "without step 0, negated"),
        (TURBO, "backward_metrics", lambda steps: mirrored(steps[-4:0:-1]), "last step first"),
        (TURBO, "branch_metrics", lambda steps: steps[:-3], "without the last 3"),
        (TURBO, "extrinsic", lambda steps: steps[::-1], "last step first"),
        ("demodulator", "backward_metrics", lambda steps: steps[::-1], "last step first"),
    ],
)
def test_another_order_is_recognised_and_steps_keep_their_numbers(
    decoder, block, name, change, note
):
    mine = decoder(block, name)
    right = mine.check(mine.dump(change))
    assert right.problem == "" and note in right.notes[0]
    mine.bursts[0][0, 20, 0] ^= 1
    assert re.match(r"burst 0 .*, step 20[,:]", mine.check(mine.dump(change)).problem)


def test_extrinsic_values_may_be_in_the_order_of_their_memory(decoder):
    mine = decoder(TURBO, "extrinsic")
    for burst in mine.bursts:
        burst[1::2, qpp(burst.shape[1])] = burst[1::2].copy()
    assert mine.check().problem == ""
    order = qpp(mine.bursts[0].shape[1])
    mine.bursts[0][3, order[5]] ^= 1
    assert f"iteration 1, half 1, step 5 (bit {order[5]}): extrinsic" in mine.check().problem


@pytest.mark.parametrize(("block", "name"), VALUES)
def test_a_dump_that_says_nothing_of_the_decoder_fails(decoder, block, name):
    mine = decoder(block, name)
    for change in (np.zeros_like, lambda steps: np.roll(steps, 2, 0), lambda steps: steps >> 1):
        assert mine.check(mine.dump(change)).problem.startswith("burst 0")


def test_metrics_too_narrow_for_their_spread_differ(decoder):
    mine = decoder(VITERBI, "path_metrics")
    mine.bits = 7
    assert "too much for the dump's 7 bits" in mine.check(mine.dump(drifting)).problem


def test_an_llr_that_wraps_or_saturates_sooner_differs(decoder):
    mine = decoder(TURBO, "extrinsic")
    mine.bits, values = 7, np.concatenate([burst.ravel() for burst in mine.bursts])
    first = np.flatnonzero((values < -64) | (values > 63))[0]
    assert mine.check().first == mine.check(mine.dump(lambda v: v.clip(-64, 63))).first == first


def test_the_first_difference_of_several_values_is_the_earliest_computed(decoder, tmp_path):
    mine = {name: decoder(TURBO, name) for name in DECODERS[TURBO].values}
    for name, number, step in (
        ("branch_metrics", 3, 0),
        ("extrinsic", 2, 9),
        ("posterior", 2, 9),
        ("extrinsic", 2, 8),
        ("backward_metrics", 2, 20),
        ("backward_metrics", 2, 40),
        ("branch_metrics", 2, 50),
        ("forward_metrics", 2, 50),
        ("extrinsic", 1, 55),
    ):
        mine[name].bursts[0][number, step, -1] += 1
        mine[name].dump()
        problem = check_dump(mine[name].vectors, TURBO, tmp_path).problem
        assert re.search(rf"iteration {number // 2}, half {number % 2}, step {step}\b", problem)
        assert f": {name} is" in problem


@pytest.mark.parametrize("name", ["extrinsic", "forward_metrics"])
def test_a_decoder_may_iterate_longer_but_not_stop_sooner(decoder, name):
    mine = decoder(TURBO, name)
    assert [len(burst) for burst in mine.bursts] == [16, 16]
    mine.bursts = [burst[np.minimum(np.arange(20), 15)] for burst in mine.bursts]
    right = mine.check()
    assert right.problem == "" and len(right.notes) == 2
    mine.bursts[1][0, 7, 0] += 1
    assert re.match(r"burst 1 .*iteration 0, half 0, step 7", mine.check().problem)
    mine.bursts[0] = mine.bursts[0][:4]
    assert re.match(r"burst 0 .*iteration 2, half 0: .* goes on to burst 1", mine.check().problem)


def test_a_dump_may_go_on_but_not_end_early(decoder):
    mine = decoder(VITERBI, "branch_metrics")
    words = [[word] for burst in mine.bursts for word in burst.ravel() % 1024]
    for count, burst in ((1, 0), (42, 0), (mine.bursts[0].size, 1), (len(words) - 1, 1)):
        problem = mine.check(mine.write(words[:count])).problem
        assert re.match(rf"burst {burst} .*the dump ends too soon", problem)
    longer = mine.check(mine.write(words + words[4:12]))
    assert (longer.problem, longer.compared) == ("", len(words))
    assert longer.notes == ("branch_metrics: the last 2 steps are not compared",)
    lone = mine.check(mine.write([[0, 0]]), fields="step,value")
    assert "nothing to compare" in lone.problem


def test_a_decoder_may_work_on_the_bursts_that_it_drops():
    spec, rng = BLOCKS[VITERBI], generator(3)
    bursts = [spec.anything(Config(), rng, length) for length in (3, 12, 1, 8, 12, 2)]
    trace = trace_block(VITERBI, bursts, Config())[0]
    assert trace.value.kind == Kind.BRANCH_METRIC
    assert [len(burst) for burst in trace.bursts] == [0, 1, 0, 0, 1, 0]
    pairs = [pair for burst in bursts for pair in zip(*burst.fields.values(), strict=True)]
    lines = [("", [int(metric) % 512 for metric in (0, p, u, u + p)]) for u, p in pairs]
    result = compare_inner_values([(trace, read_dump(lines, trace, [], None))])
    assert (result.problem, result.compared) == ("", 4 * 24)


def test_with_indices_any_values_may_come_in_any_order(decoder):
    mine = decoder(VITERBI, "path_metrics")
    chosen = [(1, step, state) for state in (200, 3, 77) for step in (40, 12)]

    def check():
        rows = [
            [b, step, state, mine.bursts[b][0, step, state] + step] for b, step, state in chosen
        ]
        return mine.check(mine.write([*rows, [9, 0, 0, 0]]), fields="burst,step,state,value")

    right = check()
    assert (right.problem, right.compared, len(right.notes)) == ("", 6, 1)
    mine.bursts[1][0, 40, 77] += 1
    assert re.match(r"burst 1 .*, step 40, state 77", check().problem)


@pytest.mark.parametrize(
    ("name", "count", "packed"), [("decisions", 256, None), ("path_metrics", 16, 12)]
)
def test_values_may_be_packed(decoder, name, count, packed):
    mine, bits = decoder(VITERBI, name), packed or 1
    mine.bursts[1][0, 33, 130] ^= 1
    groups = np.concatenate(mine.bursts, axis=1).reshape(-1, count).tolist()
    words = [[sum(v % 2**bits << n * bits for n, v in enumerate(group))] for group in groups]
    result = mine.check(mine.write(words), packed=packed)
    assert re.match(r"burst 1 .*, step 33, state 130", result.problem)


def test_x_differs_only_where_a_path_leads(decoder, tmp_path):
    mine = decoder(TURBO, "forward_metrics")
    (tmp_path / "dump").write_text("0 x x x x x x x\nxxx 5 x x x x x x\n")
    assert mine.check(tmp_path / "dump").problem.endswith(
        "step 1, state 0: forward_metrics has x or z bits in the dump"
    )


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("// nothing\n", {}, "holds no values"),
        ("1" * 17, {}, "words of 65 bits"),
        ("1", {"packed": 0}, "packed must be 1 to 64"),
        ("0 1", {"fields": "stpe,value"}, "did you mean 'step'"),
        ("0 1", {"fields": "value,step"}, "value last"),
        ("0 1\n1", {"fields": "step,value"}, "line 2: it must have step"),
        ("2 0 1", {"fields": "half,step,value"}, "count from 0"),
        ("0 1\n1 1\n0 1", {"fields": "step,value"}, "line 3: step 0 has no room.*burst, iteration"),
    ],
)
def test_an_unusable_dump_is_refused(decoder, tmp_path, text, options, cause):
    (tmp_path / "dump").write_text(text)
    with pytest.raises(InputError, match=cause):
        decoder(TURBO, "extrinsic").check(tmp_path / "dump", **options)


def test_a_folder_needs_one_file_for_a_value(vectors, tmp_path):
    (tmp_path / "extrinsics.hex").write_text("0")
    with pytest.raises(InputError, match=r"has none of .*extrinsic\.hex"):
        check_dump(vectors, TURBO, tmp_path)
    for name in ("extrinsic.hex", "Extrinsic.txt"):
        (tmp_path / name).write_text("0")
    with pytest.raises(InputError, match="both"):
        check_dump(vectors, TURBO, tmp_path)
    with pytest.raises(InputError, match="framer has no inner values"):
        check_dump(vectors, "framer", tmp_path)

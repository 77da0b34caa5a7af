import pytest

from magmsk import Channel, Link, Workers, replay, simulate

HERE = Workers(1)


@pytest.mark.parametrize("arith", ["fixed", "float"])
@pytest.mark.parametrize(
    "link",
    [
        Link(),
        Link("paper", "turbo"),
        Link("air", "turbo", 0.8, 70, Channel("rician", backoff_db=2)),
    ],
    ids=str,
)
def test_a_replayed_packet_fares_as_it_did_in_the_run(link, arith):
    result = simulate(link, [5.5], arith=arith, errors=10**6, packets=1100, workers=HERE)
    failed = result.points[5.5].failed
    assert replay(result).number == failed[0]
    survivor = max(set(range(1100)) - set(failed))
    assert [replay(result, 5.5, n).is_lost for n in (failed[-1], survivor)] == [True, False]
    assert replay(result).describe()["wrong_after_decoding"]

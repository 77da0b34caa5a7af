from magmsk.satellite.crc_trellis import UNPRUNED, WIDTHS, best_valid_path
from magmsk.sim.prevost_trial import RECEIVERS, PrevostTrial


def test_the_widening_search_finds_what_the_whole_trellis_does():
    trial = PrevostTrial(RECEIVERS["tracking, index estimated"])
    paths = [
        (packet, best_valid_path(packet.outputs, packet.start, trial.index, 0.07, WIDTHS))
        for packet in trial.packets(5.5, 0)
    ]
    for packet, path in sorted(paths, key=lambda pair: -pair[1].metric_difference)[:3]:
        assert path.metric_difference > 0.5
        assert path == best_valid_path(packet.outputs, packet.start, trial.index, 0.07, UNPRUNED)

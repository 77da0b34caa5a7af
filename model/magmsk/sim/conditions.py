"""Named conditions that a receiver meets in the field, and `magmsk rx` under one of them."""

from dataclasses import dataclass, replace

from magmsk.arrays import Array
from magmsk.errors import InputError, unknown
from magmsk.sim.blind import BlindExperiment, HostReceiver
from magmsk.sim.capture import Scene
from magmsk.sim.channel import Channel
from magmsk.sim.impairments import Impulses, KeyUp, Tone
from magmsk.sim.levels import check_level
from magmsk.sim.link import CHUNK_PACKETS, Link
from magmsk.sim.noise import check_seed

#: A receiver looks at most 0.4 s ahead. So many of the shortest bursts last longer than that.
_LATER_PACKETS = 48
#: docs/simulation.md defines them.
CONDITIONS = {
    "white-noise": Scene(),
    "fleet": Scene(index_deviation=0.02, linewidth_hz=2, key_up=KeyUp(300, 0.002)),
    "slow-key-up": Scene(key_up=KeyUp(600, 0.005)),
    "rayleigh": Scene(Link(channel=Channel("rayleigh"))),
    "adjacent-tone": Scene(tone=Tone(9000, 10)),
    "co-channel-tone": Scene(tone=Tone(1000, 0)),
    "impulses": Scene(impulses=Impulses(200, 30)),
    "gain-step": Scene(gain_step_db=-10),
}


def under(condition: str, link: Link) -> Scene:
    """`link` keeps any fading of its own."""
    if condition not in CONDITIONS:
        raise unknown("condition", condition, CONDITIONS)
    scene, channel = CONDITIONS[condition], link.channel
    if channel.fading == "awgn":
        channel = replace(channel, fading=scene.link.channel.fading)
    return replace(scene, link=replace(link, channel=channel))


@dataclass(frozen=True)
class FieldExperiment:
    """`magmsk rx` on recordings, of which it is told only the rate and the channel."""

    link: Link
    condition: str
    receivers: tuple[HostReceiver]
    level_dbfs: float
    seed: int
    chunk_packets = CHUNK_PACKETS

    def __post_init__(self) -> None:
        object.__setattr__(self, "link", under(self.condition, self.link).link)
        check_level(self.level_dbfs)
        check_seed(self.seed)
        if self.link.profile != "air":
            raise InputError("a condition needs whole bursts, and the paper's profile has none")

    def run(self, esn0_db: float, chunk: int) -> Array:
        return self.run_first(esn0_db, chunk, CHUNK_PACKETS)

    def run_first(self, esn0_db: float, chunk: int, count: int) -> Array:
        scene = replace(under(self.condition, self.link), level_dbfs=self.level_dbfs)
        return (
            BlindExperiment(scene, self.receivers, self.seed).run(
                esn0_db, chunk, count + _LATER_PACKETS
            )
            & 1
        )

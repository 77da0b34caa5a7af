"""Where the B210's oscillators and filters go.

A direct-conversion radio leaks its local oscillator (LO), and mirrors each signal about it. Both
LOs lie just above the marine band, which ends at 162.05 MHz. The mirror images then lie at 162.205
to 162.355 MHz, below the weather broadcasts from 162.4 MHz. Neither LO aliases into a channel.
"""

from typing import NamedTuple

from magmsk.ais.channels import CENTER, CHANNELS, SPACING_HZ, nearest_channel

_RX_LO_HZ, _TX_LO_HZ = 115_000, 165_000
#: Of the analogue filters, about their LOs. The transmit filter has no narrower setting.
RX_BANDWIDTH_HZ, TX_BANDWIDTH_HZ = 400_000, 800_000


class Tuning(NamedTuple):
    """In Hz. Both converters are tuned to `center`."""

    center: float
    rx_lo: float
    tx_lo: float


def tuning_for(frequency: float, channels: int) -> Tuning:
    """Away from the AIS channels, `frequency` takes the place of the nearer of them."""
    is_ais = abs(frequency - CENTER) < 2 * SPACING_HZ
    center = frequency
    if channels == 2 and frequency != CENTER:
        center -= CHANNELS[nearest_channel(frequency)] - CENTER
    between = CENTER if is_ais else center
    return Tuning(center, between + _RX_LO_HZ, between + _TX_LO_HZ)

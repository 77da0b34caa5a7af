import pytest

from magmsk.ais.channels import CHANNELS
from magmsk.device.tuning import RX_BANDWIDTH_HZ, tuning_for

MARINE_BAND_END, FIRST_WEATHER_CHANNEL, HALF = 162_050_000, 162_400_000, 12_500


@pytest.mark.parametrize("channels", [1, 2])
@pytest.mark.parametrize("frequency", CHANNELS.values())
def test_images_and_oscillators_miss_the_marine_band_the_weather_and_the_channel(
    frequency, channels
):
    center, rx_lo, tx_lo = tuning_for(frequency, channels)
    assert center == (frequency if channels == 1 else 162e6)
    assert rx_lo - frequency + HALF < RX_BANDWIDTH_HZ / 2
    for lo in (rx_lo, tx_lo):
        for spur in (lo, 2 * lo - frequency):
            assert MARINE_BAND_END + HALF < spur < FIRST_WEATHER_CHANNEL - 2 * HALF
        rate = channels * 76_800
        assert abs((lo - frequency + rate / 2) % rate - rate / 2) > HALF

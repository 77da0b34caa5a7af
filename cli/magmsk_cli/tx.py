"""`magmsk tx`."""

from pathlib import Path
from typing import Annotated

import typer

from magmsk import Code, baseband, write_samples
from magmsk.files.access import output_name
from magmsk.modem.modulator import DELTA_A, SAMPLE_RATE, below_plain_db
from magmsk.modem.slots import slot_layout
from magmsk_cli import common


def tx(
    messages: Annotated[
        Path, typer.Argument(help="NMEA, or one hex payload a line; - for standard input.")
    ],
    output: common.SamplesOption,
    format: common.FormatOption = None,
    rate: common.RateOption = str(SAMPLE_RATE),
    offset: common.OffsetOption = "0",
    code: common.CodeOption = Code.CONV,
    delta_a: common.DeltaAOption = DELTA_A,
    every: Annotated[int, typer.Option(help="Slots from one burst to the next.")] = 2,
    equal_mean_power: common.EqualPowerOption = False,
    config: common.ConfigOption = None,
) -> None:
    """Write bursts from the bit-true modulator as I/Q samples."""
    hertz, shift = common.parse_hertz("--rate", rate), common.parse_hertz("--offset", offset)
    lengths, payloads = common.load_config(config), common.load_payloads(messages)
    pieces = baseband(
        payloads,
        code,
        delta_a,
        lengths,
        rate=hertz,
        offset=shift,
        every=every,
        equal_mean_power=equal_mean_power,
    )
    layout = slot_layout(payloads, code, delta_a, rate=hertz, offset=shift, every=every)
    count = write_samples(output, pieces, format=format, rate=hertz, layout=layout)
    common.note(
        f"{output_name(output)}: {len(payloads)} bursts in {count} samples at {hertz:.10g} S/s"
    )
    lower_db = below_plain_db(code, delta_a)
    if lower_db >= 0.05 and not equal_mean_power:
        common.note(
            f"the peak is that of plain AIS, so the mean power of the code block is "
            f"{lower_db:.1f} dB lower; see --equal-mean-power"
        )

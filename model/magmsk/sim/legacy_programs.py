"""Third-party AIS decoders: gnuais and Dire Wolf for discriminator audio, AIS-catcher for I/Q."""

import shutil
import subprocess
import tempfile
import wave
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import soxr

from magmsk.arrays import Array
from magmsk.errors import ToolError
from magmsk.fec.codes import Code
from magmsk.files.messages import parse_messages
from magmsk.files.samples import write_samples
from magmsk.modem.discriminator import discriminate
from magmsk.modem.modulator import SAMPLE_RATE, block_power, mid_level
from magmsk.modem.slots import baseband
from magmsk.sim.levels import noise_variance
from magmsk.sim.noise import complex_noise, generator

AUDIO_RATE = 48_000
_POSITION_REPORT = 1  # gnuais prints only the message types that it knows
#: Each decoder's name, and its program.
PROGRAMS = {"gnuais": "gnuais", "Dire Wolf": "atest"}
AIS_CATCHER = "AIS-catcher"


def installed_decoders() -> list[str]:
    return [name for name, program in PROGRAMS.items() if shutil.which(program)]


def discriminator_audio(samples: Array) -> Array:
    """16-bit audio at 48 kHz from complex samples at 76.8 kS/s. The deviation is 1/4 full scale."""
    audio = soxr.resample(discriminate(samples) * (4 / np.pi), SAMPLE_RATE, AUDIO_RATE)
    return np.rint(audio.clip(-1, 1) * 32767).astype("<i2")


def _decode_audio(decoder: str, audio: Array) -> list[bytes]:
    """The payloads that `decoder` prints. It reads a file, and is given nowhere to send them."""
    with tempfile.TemporaryDirectory(prefix="magmsk-") as name:
        folder = Path(name)
        if decoder == "gnuais":
            (folder / "audio.raw").write_bytes(audio.tobytes())
            (folder / "gnuais.conf").write_text("SoundChannels mono\n")
            arguments = ["-c", "gnuais.conf", "-l", "audio.raw"]
        else:
            with wave.open(str(folder / "audio.wav"), "wb") as file:
                file.setparams((1, 2, AUDIO_RATE, 0, "NONE", ""))
                file.writeframes(audio.tobytes())
            arguments = ["-B", "AIS", "audio.wav"]
        return _printed_by([PROGRAMS[decoder], *arguments], folder)


def _printed_by(command: list[str], folder: Path) -> list[bytes]:
    done = subprocess.run(command, cwd=folder, capture_output=True, timeout=600, check=False)
    if done.returncode:
        raise ToolError(f"{command[0]} failed: {done.stderr.decode(errors='replace')[-300:]}")
    return parse_messages(done.stdout.decode(errors="replace")).payloads


def has_ais_catcher() -> bool:
    return shutil.which(AIS_CATCHER) is not None


def ais_catcher_on(path: Path, rate: float) -> list[bytes]:
    """What AIS-catcher's best model finds 25 kHz either side of a .cf32 file's centre."""
    # Without -X off it would share what it decodes over the network.
    options = f"-X off -m 11 -n -s {rate:.0f} -r CF32".split()
    return _printed_by([AIS_CATCHER, *options, path.name], path.parent)


class AisCatcher:
    #: Between the bursts that it is given, since it does worse on close ones.
    GAP_SYMBOLS = (400, 800)

    def payloads(self, pieces: Sequence[Array], rate: float, offset: float) -> list[bytes]:
        with tempfile.TemporaryDirectory(prefix="magmsk-") as name:
            # It leaves the last, partial block of a file unread.
            write_samples(Path(name, "iq.cf32"), [*pieces, np.zeros(1 << 19, np.complex64)])
            return ais_catcher_on(Path(name, "iq.cf32"), rate)


def count_decoded(decoder: str, audio: Array, sent: list[bytes]) -> int:
    """How many of the payloads `sent` the decoder prints, each counted as often as it was sent."""
    return (Counter(sent) & Counter(_decode_audio(decoder, audio))).total()


def count_lost(delta_a: float, esn0_db: float, bursts: int, seed: int) -> dict[str, int]:
    """Of random position reports in every second slot, how many each installed decoder loses.

    The noise goes on between the bursts, as it does on the air.
    """
    rng = generator(seed, round(esn0_db * 1000))
    sent = [bytes([_POSITION_REPORT << 2]) + rng.bytes(20) for _ in range(bursts)]
    signal = np.concatenate(list(baseband(sent, Code.CONV, delta_a))) / mid_level(delta_a)
    variance = noise_variance(esn0_db, block_power(Code.CONV, delta_a))
    audio = discriminator_audio(signal + complex_noise(rng, signal.shape, variance))
    return {name: bursts - count_decoded(name, audio, sent) for name in installed_decoders()}

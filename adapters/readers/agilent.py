"""Agilent ChemStation: single-channel .ch files, .ms files, and the .D folders that hold them."""

import struct
from pathlib import Path

import numpy as np

from chromdecode.adapters.run import Reader, Run, Signal
from chromdecode.algorithms.errors import CorruptFileError
from chromdecode.algorithms.signals import Floats, Scans, Trace

_MS_MAGIC = b"\x012\x00\x00"
# rainbow-api reads these versions; it returns nothing for 81 and a wrong time axis for 181.
_LIBRARY_VERSIONS = (b"\x0230", b"\x03130", b"\x03179")
_SCALE_OFFSETS = {b"\x0281": 644, b"\x03181": 4732}
_MAGICS = (_MS_MAGIC, *_LIBRARY_VERSIONS, *_SCALE_OFFSETS)
_ABSOLUTE_VALUE_FOLLOWS = 32767


def _second_differences(words: list[int]) -> Floats:
    values = []
    value = slope = position = 0
    while position < len(words):
        if words[position] == _ABSOLUTE_VALUE_FOLLOWS:
            high, middle, low = words[position + 1 : position + 4]
            value, slope = (high << 32) + ((middle & 0xFFFF) << 16) + (low & 0xFFFF), 0
            position += 4
        else:
            slope += words[position]
            value += slope
            position += 1
        values.append(value)
    return np.array(values, dtype=float)


def _channel(data: bytes, scale_offset: int) -> Trace:
    start = 512 * (struct.unpack_from(">i", data, 264)[0] - 1)
    first_ms, last_ms = struct.unpack_from(">2f", data, 282)
    (scale,) = struct.unpack_from(">d", data, scale_offset)
    words = np.frombuffer(data, ">i2", (len(data) - start) // 2, start)
    values = _second_differences(words.tolist())
    return Trace(np.linspace(first_ms, last_ms, len(values)) / 1000, values * scale)


def _mass_spectra(data: bytes) -> Scans:
    """Read here because rainbow-api refuses a blank type string and bins the masses."""
    position = 2 * struct.unpack_from(">H", data, 266)[0] - 2
    (scan_count,) = struct.unpack_from(">I", data, 278)
    times_s: list[float] = []
    spectra: list[tuple[Floats, Floats]] = []
    for _ in range(scan_count):
        length_words, time_ms, points = struct.unpack_from(">HI6xH", data, position)
        if length_words < 2 * points + 9:
            raise CorruptFileError(f"scan {len(spectra) + 1} is damaged; copy the run again")
        pairs = np.frombuffer(data, ">u2", 2 * points, position + 18).astype(np.int64)
        # An intensity is a 14-bit mantissa times a power of eight.
        intensities = (pairs[1::2] & 0x3FFF) * 8.0 ** (pairs[1::2] >> 14)
        times_s.append(time_ms / 1000)
        spectra.append((pairs[::2] / 20, intensities))
        position += 2 * length_words
    return Scans.from_spectra(times_s, spectra)


def _signal(path: Path) -> Signal:
    data = path.read_bytes()
    if data.startswith(_MS_MAGIC):
        return Signal(path.name, _mass_spectra(data))
    for version, scale_offset in _SCALE_OFFSETS.items():
        if data.startswith(version):
            return Signal(path.name, _channel(data, scale_offset))
    from rainbow.agilent.chemstation import parse_ch

    channel = parse_ch(str(path))
    trace = Trace(60 * np.asarray(channel.xlabels, float), np.asarray(channel.data, float).ravel())
    return Signal(path.name, trace, channel.metadata.get("unit", ""))


def _data_files(path: Path) -> list[Path]:
    """Mass spectra before single channels."""
    found = []
    for file in path.iterdir() if path.is_dir() else [path]:
        if file.is_file():
            with file.open("rb") as opened:
                head = opened.read(4)
            if head.startswith(_MAGICS):
                found.append((head != _MS_MAGIC, file))
    return [file for _, file in sorted(found)]


READER = Reader(
    name="Agilent ChemStation",
    extensions=("D", "ch", "ms"),
    recognises=lambda path, _: bool(_data_files(path)),
    read=lambda path: Run(tuple(map(_signal, _data_files(path))), "ms"),
)

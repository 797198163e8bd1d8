"""Temperatures on a global grid of one degree, as GRIB and as a NumPy array."""

from random import Random
from struct import pack

ROWS, COLUMNS = 181, 360
_DEGREE = 1_000_000
_MISSING = 0xFFFFFFFF


def centikelvins() -> list[int]:
    """Warm at the equator, with weather at three scales. Rows run from north to south."""
    random = Random(2).random
    field = [30_000.0 - (row - 90) ** 2 * 0.6 for row in range(ROWS) for _ in range(COLUMNS)]
    for spacing, height in ((30, 1200), (10, 400), (3, 60)):
        knots = [[height * random() for _ in range(COLUMNS // spacing)] for _ in range(ROWS // spacing + 2)]
        lines = [
            [
                _blend(line[x // spacing], line[(x // spacing + 1) % len(line)], x, spacing)
                for x in range(COLUMNS)
            ]
            for line in knots
        ]
        for y in range(ROWS):
            for x, (above, below) in enumerate(
                zip(lines[y // spacing], lines[y // spacing + 1], strict=True)
            ):
                field[y * COLUMNS + x] += _blend(above, below, y, spacing)
    return [int(value) for value in field]


def _blend(first: float, second: float, position: int, spacing: int) -> float:
    share = position % spacing / spacing
    return first + (second - first) * share * share * (3 - 2 * share)


def npy() -> bytes:
    header = f"{{'descr': '<f4', 'fortran_order': False, 'shape': ({ROWS}, {COLUMNS}), }}".ljust(117) + "\n"
    values = pack(f"<{ROWS * COLUMNS}f", *(value / 100 for value in centikelvins()))
    return b"\x93NUMPY\1\0" + pack("<H", len(header)) + header.encode() + values


def grib() -> bytes:
    """One message of edition 2."""
    values = centikelvins()
    least, count = min(values), len(values)
    sections = {
        # No centre; an analysis of 1 January 2024, marked as a test product.
        1: pack(">HHBBBHBBBBBBB", 0xFFFF, 0, 2, 0, 0, 2024, 1, 1, 0, 0, 0, 1, 0),
        # Template 3.0, latitude and longitude, on a sphere. The top bit of an angle is its sign.
        3: pack(">BIBBH", 0, count, 0, 0, 0)
        + pack(">B15sIIII", 6, b"\xff" * 15, COLUMNS, ROWS, 0, _MISSING)
        + pack(">IIBII", 90 * _DEGREE, 0, 0x30, 1 << 31 | 90 * _DEGREE, 359 * _DEGREE)
        + pack(">IIB", _DEGREE, _DEGREE, 0),
        # Template 4.0: temperature, 2 m above the ground.
        4: pack(">HHBBBBBHBBI", 0, 0, 0, 0, 0, 255, 255, 0, 0, 1, 0)
        + pack(">BBIBBI", 103, 0, 2, 255, 255, _MISSING),
        # Template 5.0, simple packing: two decimals in 16 bits.
        5: pack(">IHfHHBB", count, 0, least, 0, 2, 16, 0),
        # No bit map.
        6: b"\xff",
        7: pack(f">{count}H", *(value - least for value in values)),
    }
    body = b"".join(pack(">IB", 5 + len(section), number) + section for number, section in sections.items())
    return b"GRIB" + pack(">HBBQ", 0, 0, 2, 16 + len(body) + 4) + body + b"7777"

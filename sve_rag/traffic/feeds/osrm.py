"""OSRM segment speeds: rows of `from_node,to_node,speed[,rate[,comment]]`."""

import io
import re
from array import array

import numpy as np

from sve_rag.errors import InputError
from sve_rag.files.tables import Columns, Row, Table
from sve_rag.files.values import looks_numeric, parse_id, parse_number
from sve_rag.text import quoted
from sve_rag.traffic.events import SpeedRows

MAX_SPEED_KPH = 999
_TYPICAL_SPEEDS_WIDTH = 2018
_FIELDS = [("from", np.int64), ("to", np.int64), ("speed", np.float64), ("rate", np.float64)]
_CLEAN_FIRST_ROW = re.compile(rb"\d+,\d+,[\d.]+(,[\d.]+)?\r?\n")
_NODE_SUFFIXES = ("", "_id", "_node", "_node_id", "_osm_id", "_osm_node_id")
_COLUMNS = Columns(
    {
        "from": ["u", "node1", "node_a", "node_from", "osm_from"]
        + [end + suffix for end in ("from", "start", "source") for suffix in _NODE_SUFFIXES],
        "to": ["v", "node2", "node_b", "node_to", "osm_to"]
        + [end + suffix for end in ("to", "end", "target") for suffix in _NODE_SUFFIXES],
        "speed": ["speed_kph", "speed_kmh", "kph", "kmh", "edge_speed_in_km_h"],
        "rate": ["weight"],
        "comment": ["note"],
    }
)


def read_clean(data: bytes) -> SpeedRows | None:
    """Read a file as machines write it, at numpy's speed. None if anything calls for a closer look."""
    first_row = _CLEAN_FIRST_ROW.match(data)
    if not first_row:
        return None
    fields = _FIELDS if first_row[1] else _FIELDS[:3]
    try:
        rows = np.loadtxt(io.BytesIO(data), fields, comments=None, delimiter=",", ndmin=1, encoding="ascii")
    except ValueError:
        return None
    speed_kph = np.ascontiguousarray(rows["speed"])
    if not (speed_kph.min() >= 0 and speed_kph.max() <= MAX_SPEED_KPH):
        return None
    if first_row[1]:
        if not np.isfinite(rows["rate"]).all():
            return None
        speed_kph[rows["rate"] <= 0] = 0
    return SpeedRows(np.ascontiguousarray(rows["from"]), np.ascontiguousarray(rows["to"]), speed_kph)


def last_title_line(table: Table) -> int | None:
    """Return the last line above the speeds (0 if none), or None if `table` does not hold speeds."""
    above = Row(0, [])
    for row in table.head:
        if [_COLUMNS.name(cell) for cell in row.cells] in (
            ["from", "to", "speed"],
            ["from", "to", "speed", "rate"],
            ["from", "to", "speed", "rate", "comment"],
        ):
            return row.line
        if sum(map(looks_numeric, row.cells[:3])) >= 2:
            is_other_header = len(above.cells) >= len(row.cells) and not above.cells[0].startswith("#")
            return None if is_other_header else above.line
        above = row
    return None if table.head else 0


def read(table: Table, after_line: int) -> SpeedRows:
    """Read row by row, forgiving how a spreadsheet spells things, and naming the line of any fault."""
    from_ids, to_ids, speeds_kph = array("q"), array("q"), array("d")
    header = next((row.cells for row in table.head if row.line == after_line), None)
    for line, cells in table.rows(after_line):
        if cells == header or cells[0].startswith("#"):
            continue
        try:
            speeds_kph.append(_speed_kph(cells, table.decimal_comma))
            from_ids.append(parse_id(cells[0]))
            to_ids.append(parse_id(cells[1]))
        except InputError as error:
            raise InputError(f"line {line}: {error}") from None
    return SpeedRows(np.array(from_ids, np.int64), np.array(to_ids, np.int64), np.array(speeds_kph))


def _speed_kph(cells: list[str], decimal_comma: bool) -> float:
    if len(cells) < 3:
        raise InputError(f"expected from_node,to_node,speed but found {quoted(','.join(cells))}")
    if len(cells) == _TYPICAL_SPEEDS_WIDTH:
        raise InputError("these are Mapbox typical speeds for a week; keep the two ids and one speed column")
    speed_kph = parse_number(cells[2], decimal_comma=decimal_comma, largest=MAX_SPEED_KPH)
    if speed_kph > MAX_SPEED_KPH and len(cells) > 3:
        raise InputError(f"{quoted(cells[2])} is no speed in km/h; OSRM turn penalties are not supported")
    if not 0 <= speed_kph <= MAX_SPEED_KPH:
        raise InputError(f"the speed {quoted(cells[2])} is not from 0 (closed) to {MAX_SPEED_KPH} km/h")
    has_rate = len(cells) > 3 and cells[3]
    if has_rate and parse_number(cells[3], decimal_comma=decimal_comma, largest=MAX_SPEED_KPH) <= 0:
        return 0.0
    return speed_kph

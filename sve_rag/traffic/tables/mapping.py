"""What a user states about a table, where we cannot or should not work it out."""

import re
from collections.abc import Mapping, Sequence

from sve_rag.errors import InputError
from sve_rag.files.documents import parse_json
from sve_rag.text import quoted

ColumnMap = Mapping[str, str | Sequence[str] | Mapping[str, str]]
"""Each role's heading or headings, and also "ignore", "values" and "date_order". See docs/tables.md."""

_ITEM = re.compile(r'((?:"[^"]*"|[^=,"])*)=((?:"[^"]*"|[^,"])*)(?:,|$)')


def parse_columns(text: str) -> ColumnMap:
    """Read the text of `--columns`: a JSON object, or items such as `road=STR_NAME,value:Voll=closed`."""
    if text.lstrip().startswith("{"):
        return dict(parse_json(text).value)
    headings: dict[str, list[str]] = {}
    values: dict[str, str] = {}
    position = 0
    while text[position:].strip():
        item = _ITEM.match(text, position)
        if item is None:
            raise InputError(f"{quoted(text[position:])} is not a mapping of columns; write it like road=NAME,end=FIN")
        key, value = (part.strip().replace('"', "") for part in item.groups())
        if key.startswith("value:"):
            values[key.removeprefix("value:")] = value
        else:
            headings.setdefault(key, []).append(value)
        position = item.end()
    columns = {key: each[0] if len(each) == 1 else each for key, each in headings.items()}
    return {**columns, "values": values} if values else columns

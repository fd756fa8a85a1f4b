"""What a run's rows depend on, noted beside its output, so that a resumed run does not mix two kinds."""

import json
import zlib
from contextlib import suppress
from pathlib import Path

from sve_rag.batch.job import Style
from sve_rag.errors import InputError
from sve_rag.traffic.snapshot import Snapshot


def note_settings(target: Path, snapshot: Snapshot, style: Style) -> None:
    """An output in a folder that takes no other file is still written."""
    noted = _settings(snapshot, style) | {"at": snapshot.at.isoformat(timespec="seconds")}
    if target.is_file():
        with suppress(OSError):
            _beside(target).write_text(json.dumps(noted), encoding="utf-8")


def check_settings(target: Path, snapshot: Snapshot, style: Style) -> None:
    """An output without a note cannot be checked, and is trusted."""
    try:
        noted = dict(json.loads(_beside(target).read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError):
        return
    if changed := [name for name, value in _settings(snapshot, style).items() if noted.get(name, value) != value]:
        raise InputError(
            f"{target.name} was begun with another {' and '.join(changed)}, at {noted.get('at')}. Give the same "
            "again, and that time if events have ended since; or mix the rows on purpose, with --mix (mix=True)."
        )


def _settings(snapshot: Snapshot, style: Style) -> dict[str, object]:
    checksum = 0
    for column in (*snapshot.ledger.claims[:4], snapshot.in_force, snapshot.typical.segment, snapshot.typical.pace):
        checksum = zlib.crc32(column.tobytes(), checksum)
    return {
        "map": list(snapshot.road_map.fingerprint),
        "traffic": checksum,
        "language": style.language,
        "template": style.template,
    }


def _beside(target: Path) -> Path:
    return target.with_name(f".{target.name}.settings")

"""What a worker needs to explain trips, and the explaining itself."""

import logging
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any
from uuid import UUID, uuid4

from sve_rag.batch.trips import TripRow
from sve_rag.errors import MapError, SveRagError, TemplateError
from sve_rag.explain.retrieval import retrieve
from sve_rag.network.network import RoadNetwork, fingerprint
from sve_rag.rendering.text import Folder, render
from sve_rag.text import clean
from sve_rag.traffic.snapshot import Detached, Traffic

Record = dict[str, Any]
"""One output row: `line`, `id`, `from`, `to`, `status`, `text`, `error`, and the rest of `Explanation.to_dict()`."""

_MAX_ECHO_CHARS = 300


@dataclass(frozen=True)
class Wording:
    template: str
    language: str
    folder: Folder | None


@dataclass(frozen=True)
class Job:
    """It travels to workers without the network, which each opens by its path, once."""

    network_path: Path
    fingerprint: tuple[int, ...]
    traffic: Detached = field(compare=False, repr=False)
    wording: Wording
    key: UUID = field(default_factory=uuid4)


def run_job(job: Job, trips: list[TripRow]) -> list[Record]:
    return explain_trips(_attached(job), job.wording, trips)


def explain_trips(traffic: Traffic, wording: Wording, trips: list[TripRow]) -> list[Record]:
    return [echo(trip) | _outcome(traffic, wording, trip) for trip in trips]


def echo(trip: TripRow) -> Record:
    """The part of a record that repeats its trip."""
    trip_id = trip.id if type(trip.id) is int else _as_text(trip.id)
    return {"line": trip.line, "id": trip_id, "from": _as_text(trip.origin), "to": _as_text(trip.destination)}


def _as_text(value: Any) -> str | None:
    text = ",".join(map(str, value)) if isinstance(value, list) else str(value)
    return None if value is None else clean(text, _MAX_ECHO_CHARS)


def _outcome(traffic: Traffic, wording: Wording, trip: TripRow) -> Record:
    error = trip.error
    try:
        if error is None:
            result = retrieve(
                traffic._network, trip.origin, trip.destination, traffic, route=trip.route, avoid=trip.avoid
            )
            text = render(result, wording.template, wording.language, folder=wording.folder)
            return {"status": result.status, "text": text, "error": None} | result.to_dict()
    except TemplateError:
        raise
    except SveRagError as refusal:
        error = str(refusal)
    # One row must not cost the others, even through a fault of ours.
    except Exception as fault:
        logging.getLogger("sve_rag").exception("Line %d could not be explained.", trip.line)
        error = f"sve_rag failed on this trip ({type(fault).__name__}); please report it"
    return {"status": "error", "text": None, "error": error}


@lru_cache(1)
def _attached(job: Job) -> Traffic:
    network = RoadNetwork.open(job.network_path)
    if network._helper(fingerprint) != job.fingerprint:
        raise MapError(f"A worker found another network at {job.network_path}. Put the same file on every machine.")
    return job.traffic.attach(network)

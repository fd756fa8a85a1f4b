"""The options that several commands share, and opening what they name."""

import os
from pathlib import Path
from typing import Annotated

from typer import Option

from sve_rag.cli.notices import notice, steps
from sve_rag.errors import InputError
from sve_rag.files.download import is_url
from sve_rag.network import RoadNetwork
from sve_rag.traffic import LiveTraffic, Traffic

Map = Annotated[Path, Option("--map", help="An OSM extract, or a network saved by `build`.", show_default=False)]
Feeds = Annotated[list[str] | None, Option("--traffic", help="A traffic file or URL. May be repeated.")]
Headers = Annotated[
    list[str] | None,
    Option("--header", help='"Name: value" to send with a URL. May be repeated, or set in SVE_RAG_HEADERS.'),
]
At = Annotated[str | None, Option(help="The time at which events count, such as 2026-03-31T17:00. Default: now.")]
Timezone = Annotated[str | None, Option(help="The map's time zone, such as Europe/Berlin.")]
Template = Annotated[str, Option(help="brief, detailed, context, voice, or one of your own.")]
Language = Annotated[str, Option(help="A locale, such as en, en_US or de.")]
Templates = Annotated[Path | None, Option("--templates", help="A folder of your own templates.")]


def open_network(path: Path) -> RoadNetwork:
    with steps() as show:
        return RoadNetwork.open(path, progress=show)


def read_traffic(
    network: RoadNetwork, feeds: list[str] | None, headers: list[str] | None, at: str | None, timezone: str | None
) -> Traffic:
    """Read each feed once, and say what was skipped."""
    if any(map(is_url, feeds or ())):
        if at:
            raise InputError("A URL gives the traffic now. Leave out --at, or save the feed and give the file.")
        with LiveTraffic(network, *feeds or (), headers=parse_headers(headers), timezone=timezone) as live:
            traffic = live.snapshot
    else:
        traffic = Traffic.read(network, *feeds or (), at=at, timezone=timezone)
    for source in traffic.report.sources:
        if source.matched and source.skipped:
            notice(str(source))
    return traffic


def parse_headers(headers: list[str] | None) -> dict[str, str]:
    """Headers in the environment, one to a line, keep a key out of the list of processes."""
    lines = [*os.environ.get("SVE_RAG_HEADERS", "").strip().splitlines(), *(headers or ())]
    pairs = [line.partition(":") for line in lines]
    if not all(name.strip() and colon for name, colon, _ in pairs):
        raise InputError('A header lacks its name or its colon. Write it as "Name: value".')
    return {name.strip(): value.strip() for name, _, value in pairs}

"""Give findings and paths their names and figures."""

from datetime import UTC, datetime

import numpy as np

from sve_rag.arrays import NONE, Flags, Ints, brief_kernel, leaf_kernel
from sve_rag.explain.costs import Path
from sve_rag.explain.findings import Finding
from sve_rag.explain.preferences import Preference
from sve_rag.explain.results import Cause, Route
from sve_rag.network.geometry import Spans
from sve_rag.network.naming import Run, lengths_by, namer
from sve_rag.network.network import RoadNetwork
from sve_rag.network.roads import Road
from sve_rag.traffic.delays import Delays
from sve_rag.traffic.snapshot import Traffic

_MAX_MAIN_ROADS = 3
_MIN_MAIN_SHARE = 0.08


def name_causes(
    network: RoadNetwork, traffic: Traffic, findings: list[Finding], wishes: tuple[Preference, ...] = ()
) -> tuple[Cause, ...]:
    """Return the causes, most important first."""
    ranked = sorted(_merged(network, findings), key=lambda finding: finding.importance, reverse=True)
    return tuple(
        _traffic_cause(network, traffic, finding)
        if finding.preference == NONE
        else preference_cause(network, finding, wishes[finding.preference])
        for finding in ranked
    )


def preference_cause(network: RoadNetwork, finding: Finding, wish: Preference) -> Cause:
    runs = namer(network).runs(finding.met)
    asked = {road: length_m for road, length_m in lengths_by(runs, "structure").items() if road.label == wish.name}
    roads = asked or lengths_by(runs, "road")
    road = max(roads, key=roads.__getitem__) if roads else namer(network).describe(finding.met, runs)
    return Cause(
        "preference",
        road,
        0.0,
        _osm_way_ids(network, finding.segments),
        round(float(finding.met.length_m.sum()), 1),
        finding.on_usual_route,
        preference=wish,
        _spans=finding.met,
        _names=frozenset().union(*(run.signed.names for run in runs if road in run.signed[:2])),
    )


def name_route(network: RoadNetwork, traffic: Traffic, path: Path) -> Route:
    runs, free_flow_ms, now_ms = namer(network).runs(path.spans), float(path.usual_ms.sum()), path.now_ms
    distance_m = sum(run.length_m for run in runs)
    lengths_m = lengths_by(runs, "road")
    longest = sorted(lengths_m, key=lengths_m.__getitem__, reverse=True)[:_MAX_MAIN_ROADS]
    main = [road for road in longest if road is longest[0] or lengths_m[road] >= _MIN_MAIN_SHARE * distance_m]
    return Route(
        now_ms / 1000 if now_ms < np.inf else None,
        free_flow_ms / 1000,
        round(distance_m, 1),
        tuple(road for road in lengths_m if road in main),
        now_ms > free_flow_ms and _any_assumed(traffic._delays, traffic._is_assumed, path.spans.segment),
        path.spans,
        _names(runs),
    )


def stale_s(traffic: Traffic) -> float | None:
    since = traffic._stale_since
    return round((datetime.now(UTC) - since).total_seconds(), 1) if since else None


def _traffic_cause(network: RoadNetwork, traffic: Traffic, finding: Finding) -> Cause:
    names, delays, closed = namer(network), traffic._delays, finding.delay_ms == np.inf
    spans, note, story = _affected(delays, traffic._has_story, finding.segments, finding.met.segment)
    runs = names.runs(finding.met)
    road, told = names.describe(finding.met, runs), traffic._notes[story]
    start, end = names.extent(finding.met.segment) if _has_length(road) else (None, None)
    return Cause(
        "closure" if closed else "congestion",
        road,
        None if closed else finding.delay_ms / 1000,
        _osm_way_ids(network, finding.segments),
        round(float(spans.length_m.sum()), 1),
        finding.on_usual_route,
        notable=finding.notable,
        heavy=finding.heavy,
        assumed=not closed and _any_assumed(delays, traffic._is_assumed, finding.met.segment),
        heading=names.heading(finding.met.segment),
        start=start,
        end=end,
        reason=told.reason,
        description=told.description,
        until=told.until.astimezone(traffic._timezone) if told.until and traffic._timezone else told.until,
        source=traffic._notes[note].source,
        _spans=spans,
        _names=_names(runs),
    )


def _has_length(road: Road) -> bool:
    """Other features say where they are by their name or their neighbours."""
    return road.kind == "road" or (road.kind in ("bridge", "tunnel") and not road.name)


def _merged(network: RoadNetwork, findings: list[Finding]) -> list[Finding]:
    """Join findings that are one closure or jam to a driver: its two directions, or one met on several legs."""
    if len(findings) < 2:
        return findings
    merged: list[Finding] = []
    owner: dict[tuple[bool, bool, int] | int, int] = {}
    for finding in sorted(findings, key=lambda finding: finding.importance, reverse=True):
        kind = finding.delay_ms == np.inf, finding.heavy
        links = (finding.segments >> 1).tolist()
        keys = [(*kind, link) for link in links] if finding.preference == NONE else [finding.preference]
        index = next((owner[key] for key in keys if key in owner), len(merged))
        if index == len(merged):
            merged.append(finding)
        else:
            others = np.setdiff1d(finding.segments, merged[index].segments)
            merged[index] = merged[index]._replace(segments=np.append(merged[index].segments, others))
        owner.update(dict.fromkeys(keys, index))
    return merged


def _names(runs: list[Run]) -> frozenset[str]:
    return frozenset().union(*(run.signed.names for run in runs))


def _osm_way_ids(network: RoadNetwork, segments: Ints) -> tuple[int, ...]:
    return tuple(dict.fromkeys(network._tables.ways.osm_way_id[network._tables.links.way[segments >> 1]].tolist()))


@brief_kernel
def _any_assumed(delays: Delays, is_assumed: Flags, segments: Ints) -> bool:
    for segment in segments:
        piece = delays.first_piece[segment]
        while delays.segment[piece] == segment:
            if is_assumed[delays.note[piece]]:
                return True
            piece += 1
    return False


@brief_kernel
def _affected(delays: Delays, has_story: Flags, segments: Ints, met: Ints) -> tuple[Spans, int, int]:
    """Return the delayed part of each segment; and of the pieces met, the worst one's note and the best story."""
    spans = Spans(segments, np.full(len(segments), np.inf), np.zeros(len(segments)))
    for index, segment in enumerate(segments):
        piece = delays.first_piece[segment]
        while delays.segment[piece] == segment:
            if (delays.pace[piece] == np.inf) == (delays.delay_ms[segment] == np.inf):
                spans.start_m[index] = min(spans.start_m[index], delays.start_m[piece])
                spans.end_m[index] = delays.end_m[piece]
            piece += 1
    worst = told = delays.first_piece[met[0]]
    for segment in met:
        piece = delays.first_piece[segment]
        while delays.segment[piece] == segment:
            if delays.pace[piece] > delays.pace[worst]:
                worst = piece
            if _telling(delays, has_story, piece) > _telling(delays, has_story, told):
                told = piece
            piece += 1
    return spans, delays.note[worst], delays.story[told]


@leaf_kernel
def _telling(delays: Delays, has_story: Flags, piece: int) -> tuple[bool, bool, float]:
    return delays.pace[piece] == np.inf, has_story[delays.story[piece]], delays.pace[piece]

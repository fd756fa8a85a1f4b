"""Lay out the picture: the whole trip, and a close-up where the detour would be too small to see."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from sve_rag.arrays import Floats, Longs, is_among
from sve_rag.explain.results import Explanation, Route
from sve_rag.network.geometry import NO_SPANS, Spans
from sve_rag.network.naming import namer
from sve_rag.network.roads import Road
from sve_rag.rendering.filters import METRES_PER_MILE, phrase, uses_miles
from sve_rag.rendering.gist import gist
from sve_rag.rendering.picture.geojson import lines
from sve_rag.rendering.picture.labels import Label, place_labels, width_px, wrap
from sve_rag.rendering.picture.view import WIDTH_PX, View
from sve_rag.rendering.text import Folder, environment, render
from sve_rag.text import clean

_TITLE_FONT_PX = 19
_MAX_LABELLED_CAUSES = 5
_MAX_LABEL_CHARS = 72
_CLOSE_UP_ZOOM = 4.0
_MAX_SCALE_BAR_PX = 160
_LAST_MAIN_RANK = 3
_SLOW_RATIO = 0.3
_SAMPLE_STEP_PX = 6


class Mark(NamedTuple):
    """Something to draw, as lines of (lat, lon). A role is also a key of the legend."""

    role: str
    lines: list[Floats]
    label: str | None = None


class Panel(NamedTuple):
    height_px: int
    paths: list[tuple[str, str]]
    ends: list[tuple[str, int, int]]
    labels: list[Label]
    scale_px: int
    scale_m: float


def to_svg(explanation: Explanation, language: str, folder: Folder | None) -> str:
    templates = environment(language, folder)
    words: Any = templates.get_template("legend.j2").module
    marks, in_miles = list(_marks(explanation, words)), uses_miles(str(templates.globals["locale"]))
    panels = [_panel(explanation, view, marks, in_miles) for view in _views(explanation, marks)]
    shown = {role for panel in panels for role, _ in panel.paths}
    sentence = render(explanation, "brief", language, folder=folder)
    return templates.get_template("picture.svg.j2").render(
        sentence=sentence,
        title_lines=wrap(sentence, _TITLE_FONT_PX, WIDTH_PX),
        panels=panels,
        legend=[(role, text, width_px(text, 13)) for role, text in words.roles.items() if role in shown],
        credit=words.credit,
        width=WIDTH_PX,
    )


def to_html(explanation: Explanation, language: str, folder: Folder | None) -> str:
    title, *details = render(explanation, "detailed", language, folder=folder).splitlines() or [""]
    page = environment(language, folder).get_template("picture.html.j2")
    return page.render(title=title, details=details, svg=to_svg(explanation, language, folder))


def _marks(explanation: Explanation, words: Any) -> Iterator[Mark]:
    """From the bottom layer up."""
    links, route, usual = explanation._traffic._network._tables.links, explanation.route, explanation.usual_route

    def label(text: str) -> str:
        return clean(phrase(text), _MAX_LABEL_CHARS)

    if usual and explanation.status != "usual":
        yield Mark("usual", lines(links, usual._spans))
    if route:
        yield Mark("route", lines(links, route._spans))
    for delay in explanation.delays[:1] if explanation.status == "usual" else ():
        yield Mark(delay.kind, lines(links, delay._spans), label(words.cause(delay)))
    for rank, cause in enumerate(explanation.causes):
        is_labelled = rank == 0 or (rank < _MAX_LABELLED_CAUSES and cause.notable)
        yield Mark(cause.kind, lines(links, cause._spans), label(words.cause(cause)) if is_labelled else None)
    for detour in gist(explanation).detours:
        if detour.road and (found := lines(links, _part_on(explanation, detour.road))):
            yield Mark("detour", found, label(words.name(detour.road)))
    for role, place in (("origin", explanation.origin), ("destination", explanation.destination)):
        yield Mark(role, [np.array([[place.lat, place.lon]])], label(place.name or getattr(words, role)))


def _apart(route: Route | None, other: Route | None) -> Spans:
    return route._spans.select(~is_among(route._spans.segment, other._spans.segment)) if route and other else NO_SPANS


def _part_on(explanation: Explanation, road: Road) -> Spans:
    """Where today's route follows `road` away from the usual one."""
    apart, names = _apart(explanation.route, explanation.usual_route), namer(explanation._traffic._network)
    signs = [names.signed(segment) for segment in apart.segment.tolist()]
    on_road = np.array([road in (signed.road, signed.structure) for signed in signs], np.bool_)
    return apart.select(on_road) if on_road.any() else apart


def _views(explanation: Explanation, marks: list[Mark]) -> list[View]:
    links, route, usual = explanation._traffic._network._tables.links, explanation.route, explanation.usual_route
    framed = (mark for mark in marks if mark.role in ("usual", "route") or mark.label)
    whole = View.around(np.concatenate([line for mark in framed for line in mark.lines]))
    if differences := lines(links, _apart(route, usual)) + lines(links, _apart(usual, route)):
        close = View.around(np.concatenate(differences))
        if whole.metres_per_px > _CLOSE_UP_ZOOM * close.metres_per_px:
            return [whole, close]
    return [whole]


def _panel(explanation: Explanation, view: View, marks: list[Mark], in_miles: bool) -> Panel:
    tables = explanation._traffic._network._tables
    links = view.links(tables)
    is_main = tables.ways.rank[tables.links.way[links]] <= _LAST_MAIN_RANK
    ground = {"street": links[~is_main], "main": links[is_main], "other": _slow(explanation, links)}
    paths = [(role, view.links_path(tables, some)) for role, some in ground.items()]
    ends, wanted, drawn = [], [], [np.empty((0, 2))]
    for role, found, label in marks:
        sampled = [view.holds(_sampled(view.project(line))) for line in found]
        if not len(longest := max(sampled, key=len, default=drawn[0])):
            continue
        drawn += sampled
        if role in ("origin", "destination"):
            ends.append((role, round(longest[0, 0]), round(longest[0, 1])))
        elif role != "detour":
            paths.append((role, view.path(found)))
        if label:
            wanted.append((label, role, longest[len(longest) // 2]))
    scale_m = _round_length_m(_MAX_SCALE_BAR_PX * view.metres_per_px, METRES_PER_MILE if in_miles else 1000)
    labels = place_labels(view, wanted, np.concatenate(drawn))
    paths = [(role, path) for role, path in paths if path]
    return Panel(view.height_px, paths, ends, labels, round(scale_m / view.metres_per_px), scale_m)


def _slow(explanation: Explanation, links: Longs) -> Longs:
    """The links that are markedly slow, or closed, in either direction."""
    traffic, segments = explanation._traffic, np.add.outer(2 * links, [0, 1])
    time_ms = traffic._network._tables.segments.time_ms[segments]
    return np.asarray(links[(traffic._delays.delay_ms[segments] > _SLOW_RATIO * time_ms).any(axis=1)])


def _sampled(pixels: Floats) -> Floats:
    along = np.append(0, np.cumsum(np.hypot(*np.diff(pixels, axis=0).T)))
    steps = np.linspace(0, along[-1], 3 + int(along[-1] / _SAMPLE_STEP_PX))
    return np.column_stack([np.interp(steps, along, axis) for axis in pixels.T])


def _round_length_m(most_m: float, unit_m: float) -> float:
    """The longest of 1, 2, 5, 10... units that fits, and at least a tenth of one."""
    decade_m = unit_m * 10.0 ** max(-1, math.floor(math.log10(most_m / unit_m)))
    return max((step * decade_m for step in (2, 5) if step * decade_m <= most_m), default=decade_m)

"""A checked feed as a page: its records, drawn where they landed."""

import numpy as np

from sve_rag.graph.geometry import Spans, shapes
from sve_rag.graph.road_map import RoadMap
from sve_rag.rendering.filling import fill
from sve_rag.rendering.picture.view import WIDTH_PX, View
from sve_rag.traffic.checking import CheckedFeed


def feed_page(road_map: RoadMap, feed: CheckedFeed) -> str:
    placed = [(each, *shapes(road_map.links, Spans.joined(each.spans))) for each in feed.records if each.spans]
    corners = np.reshape(road_map.bounds, (2, 2))
    view = View.around(np.concatenate([points for _, points, _ in placed]) if placed else corners)
    marks = [(each, view.path(np.split(points, first[1:-1]))) for each, points, first in placed]
    streets = view.links_path(road_map, view.links(road_map))
    return fill("feed_page", "en", None, feed=feed, marks=marks, streets=streets, size=(WIDTH_PX, view.height_px))

"""Typical traffic: the speeds that roads normally have at a time of the week."""

from collections.abc import Hashable
from dataclasses import dataclass
from datetime import UTC, datetime, tzinfo

import numpy as np

from sve_rag.graph.road_map import RoadMap
from sve_rag.traffic.delays import Claims
from sve_rag.traffic.feeds import Source, read_feed
from sve_rag.traffic.placing.claims import place
from sve_rag.traffic.report import SourceReport


@dataclass(frozen=True, eq=False)
class Typical:
    """A feed of speeds, taken to hold at all hours."""

    always: Claims
    report: SourceReport

    def slot(self, moment: datetime) -> Hashable:
        """Equal for moments whose claims are equal."""
        return None

    def claims(self, moment: datetime) -> Claims:
        """Paces are finite and notes 0. Of claims that overlap, the later counts."""
        return self.always


def read_typical(road_map: RoadMap, source: Source, timezone: tzinfo) -> Typical:
    placed = place(road_map, read_feed(source, timezone=timezone), datetime.fromtimestamp(0, UTC))
    claims = placed.claims.select(placed.claims.pace < np.inf)
    return Typical(claims._replace(note=np.zeros_like(claims.note)), placed.report)

"""Traffic: one reader for each format, then events, then delays on the network."""

from sve_rag.traffic.events import Event, Line, NodePair, Period, Stretch, Way
from sve_rag.traffic.feeds import read_events
from sve_rag.traffic.fixed import Traffic
from sve_rag.traffic.live import LiveTraffic
from sve_rag.traffic.report import SourceReport, TrafficReport

__all__ = [
    "Event",
    "Line",
    "LiveTraffic",
    "NodePair",
    "Period",
    "SourceReport",
    "Stretch",
    "Traffic",
    "TrafficReport",
    "Way",
    "read_events",
]

"""Traffic: one reader for each format, then events, then delays on the network."""

from sve_rag.traffic.events import Event, Line, NodePair, Period, Stretch, Way
from sve_rag.traffic.feeds import read_events
from sve_rag.traffic.fixed import Traffic
from sve_rag.traffic.live import LiveTraffic
from sve_rag.traffic.report import SourceReport, TrafficReport
from sve_rag.traffic.typical.learning import LearningReport, learn_typical

__all__ = [
    "Event",
    "LearningReport",
    "Line",
    "LiveTraffic",
    "NodePair",
    "Period",
    "SourceReport",
    "Stretch",
    "Traffic",
    "TrafficReport",
    "Way",
    "learn_typical",
    "read_events",
]

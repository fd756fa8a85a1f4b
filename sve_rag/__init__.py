"""Answers "why is my route different today?" with the few delays that caused it."""

from sve_rag.errors import SveRagError
from sve_rag.explain.results import Cause, Explanation, WhyNot
from sve_rag.explain.retrieval import retrieve
from sve_rag.explain.whynot import why_not
from sve_rag.network.network import RoadNetwork
from sve_rag.network.places import Place, find_places
from sve_rag.rendering import render
from sve_rag.traffic import LiveTraffic, Traffic

__all__ = [
    "Cause",
    "Explanation",
    "LiveTraffic",
    "Place",
    "RoadNetwork",
    "SveRagError",
    "Traffic",
    "WhyNot",
    "find_places",
    "render",
    "retrieve",
    "why_not",
]

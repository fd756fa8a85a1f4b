"""A link's two directions are the segments `2 * link`, along its way, and the next. These take ids or arrays."""

from typing import Any

import numpy as np

from sve_rag.arrays import Ints, jitable


@jitable
def segment_of(link: Any, backward: Any) -> Any:
    return 2 * link + backward


@jitable
def link_of(segment: Any) -> Any:
    return segment >> 1


@jitable
def opposite(segment: Any) -> Any:
    return segment ^ 1


@jitable
def is_backward(segment: Any) -> Any:
    return segment & 1


def both_ways(links: Any) -> Ints:
    """Each link's two segments, side by side."""
    return np.asarray(np.add.outer(2 * links, [0, 1]).ravel(), np.int32)

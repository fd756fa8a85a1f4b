"""A four-way min-heap in two caller-owned arrays. Callers skip stale entries when they pop them."""

from sve_rag.arrays import Floats, Ints, inline_kernel, unsigned

# Signed places would make the heap half as fast.
_ROOT, _ONE, _TWO, _THREE = map(unsigned, range(4))


@inline_kernel
def push(keys: Floats, items: Ints, size: int, key: float, item: int) -> int:
    """Add `item` and return the new size."""
    hole = unsigned(size)
    while hole != _ROOT:
        parent = (hole - _ONE) >> _TWO
        if keys[parent] <= key:
            break
        keys[hole], items[hole] = keys[parent], items[parent]
        hole = parent
    keys[hole], items[hole] = key, item
    return size + 1


@inline_kernel
def pop(keys: Floats, items: Ints, size: int) -> int:
    """Remove the least entry, at index 0, and return the new size."""
    last = unsigned(size - 1)
    key, item = keys[last], items[last]
    hole, first = _ROOT, _ONE
    while first < last:
        # Index `last` still holds `key`, so it can stand in for missing children. Selecting without
        # branches is what makes this heap fast.
        second, third, fourth = first + _ONE, min(first + _TWO, last), min(first + _THREE, last)
        left, left_key = first + unsigned(keys[second] < keys[first]), min(keys[first], keys[second])
        right, right_key = third + unsigned(keys[fourth] < keys[third]), min(keys[third], keys[fourth])
        least = min(left_key, right_key)
        if least >= key:
            break
        child = left + (right - left) * unsigned(right_key < left_key)
        keys[hole], items[hole] = least, items[child]
        hole, first = child, (child << _TWO) + _ONE
    keys[hole], items[hole] = key, item
    return size - 1

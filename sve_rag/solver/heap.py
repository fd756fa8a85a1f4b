"""A four-way min-heap in two caller-owned arrays. Callers skip stale entries when they pop them."""

from sve_rag.arrays import Floats, Ints, inline_kernel


@inline_kernel
def push(keys: Floats, items: Ints, size: int, key: float, item: int) -> int:
    """Add `item` and return the new size."""
    hole = size
    while hole > 0:
        parent = (hole - 1) >> 2
        if keys[parent] <= key:
            break
        keys[hole] = keys[parent]
        items[hole] = items[parent]
        hole = parent
    keys[hole] = key
    items[hole] = item
    return size + 1


@inline_kernel
def pop(keys: Floats, items: Ints, size: int) -> int:
    """Remove the least entry, at index 0, and return the new size."""
    size -= 1
    key, item = keys[size], items[size]
    hole = 0
    while 4 * hole + 1 < size:
        first = 4 * hole + 1
        # Index `size` still holds `key`, so it can stand in for missing children. Selecting without
        # branches is what makes this heap fast.
        second, third, fourth = first + 1, min(first + 2, size), min(first + 3, size)
        left = first + (keys[second] < keys[first])
        right = third + (keys[fourth] < keys[third])
        child = left + (right - left) * (keys[right] < keys[left])
        if keys[child] >= key:
            break
        keys[hole] = keys[child]
        items[hole] = items[child]
        hole = child
    keys[hole] = key
    items[hole] = item
    return size

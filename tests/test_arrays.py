import numpy as np
import pytest

from sve_rag.arrays import is_among, kernel


def test_a_kernel_runs_where_it_cannot_be_cached():
    assert kernel(eval("lambda number: number + 1"))(1) == 2


def test_kernels_are_cached():
    assert is_among.stats.cache_path


@pytest.mark.parametrize("count", [0, 1, 2, 7, 8, 1000])
@pytest.mark.parametrize("largest", [10, 2**31 - 1])
def test_is_among_agrees_with_numpy(count, largest):
    rng = np.random.default_rng(count)
    others = rng.integers(0, largest, count, np.int32)
    ids = np.append(rng.integers(0, largest, 500, np.int32), others[::2])
    assert np.array_equal(is_among(ids, others), np.isin(ids, others))

import numpy as np
import pytest

from sve_rag.traffic.delays import Claims, resolve_claims, span_delay_ms

LENGTH_M = 12


def pace_by_the_rule(claims, is_assumed, segment, at_m):
    latest = {
        note: pace
        for own, start_m, end_m, pace, note in zip(*claims, strict=True)
        if own == segment and start_m <= at_m < end_m
    }
    ranked = ((pace == np.inf, not is_assumed[note], pace) for note, pace in latest.items())
    return max(ranked, default=(0,))[-1]


@pytest.mark.parametrize("seed", range(30))
def test_overlapping_claims_follow_the_stated_rule(seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(1, 15)
    start_m = rng.integers(0, LENGTH_M, count)
    claims = Claims(
        rng.integers(0, 3, count).astype(np.int32),
        start_m.astype(np.float32),
        rng.integers(start_m + 1, LENGTH_M + 1).astype(np.float32),
        rng.choice([0, 10, 20, 50, 90, np.inf], count).astype(np.float32),
        np.sort(rng.integers(0, 4, count)).astype(np.int32),
    )
    is_assumed = rng.random(4) < 0.4
    delays = resolve_claims(claims, is_assumed, np.zeros(4, np.bool_), 4)
    for segment in range(4):
        paces = [pace_by_the_rule(claims, is_assumed, segment, at_m) for at_m in range(LENGTH_M)]
        assert delays.delay_ms[segment] == sum(paces)
        assert span_delay_ms(delays, segment, 3.0, 8.0) == sum(paces[3:8])

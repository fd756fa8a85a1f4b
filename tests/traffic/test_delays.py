import numpy as np
import pytest

from sve_rag.traffic.delays import Claims, Standing, beyond, resolve_claims, span_delay_ms

LENGTH_M = 12


def pace_by_the_rule(claims, standing, segment, at_m):
    latest = {
        note: pace
        for own, start_m, end_m, pace, note in zip(*claims, strict=True)
        if own == segment and start_m <= at_m < end_m
    }
    typical = latest.pop(0, 0)
    ranked = ((pace == np.inf, standing[note] != Standing.ASSUMED, pace, note) for note, pace in latest.items())
    *_, pace, note = max(ranked, default=(0, 0))
    return pace if standing[note] == Standing.READING else max(pace, typical)


def random_claims(rng):
    count = rng.integers(1, 15)
    start_m, note = rng.integers(0, LENGTH_M, count), np.sort(rng.integers(0, 4, count))
    return Claims(
        rng.integers(0, 3, count).astype(np.int32),
        start_m.astype(np.float32),
        rng.integers(start_m + 1, LENGTH_M + 1).astype(np.float32),
        np.minimum(rng.choice([0, 10, 20, 50, 90, np.inf], count), np.where(note, np.inf, 70)).astype(np.float32),
        note.astype(np.int32),
    )


@pytest.mark.parametrize("seed", range(30))
def test_overlapping_claims_follow_the_stated_rule(seed):
    rng = np.random.default_rng(seed)
    claims, standing = random_claims(rng), np.array([Standing.TYPICAL, *rng.integers(1, 4, 3)], np.uint8)
    delays = resolve_claims(claims, standing, np.zeros(4, np.bool_), 4)
    for segment in range(4):
        paces = [pace_by_the_rule(claims, standing, segment, at_m) for at_m in range(LENGTH_M)]
        assert delays.delay_ms[segment] == sum(paces)
        assert span_delay_ms(delays, segment, 3.0, 8.0) == sum(paces[3:8])


@pytest.mark.parametrize("seed", range(30))
def test_the_excess_is_the_difference_metre_by_metre(seed):
    rng, standing = np.random.default_rng(seed), np.full(4, Standing.READING, np.uint8)
    today, usual = random_claims(rng), random_claims(rng)
    usual = usual.select(usual.pace < np.inf)
    excess = beyond(*(resolve_claims(claims, standing, np.zeros(4, np.bool_), 4) for claims in (today, usual)))
    for segment in range(4):
        paces = [
            [
                pace_by_the_rule(claims._replace(note=claims.note + 1), [0, *standing], segment, m)
                for m in range(LENGTH_M)
            ]
            for claims in (today, usual)
        ]
        more = np.subtract(*paces)
        assert excess.delay_ms[segment] == max(0, more.sum())
        assert span_delay_ms(excess, segment, 3.0, 8.0) == (more[3:8].clip(0).sum() if more.sum() > 0 else 0)

"""Seeded properties of the clock model, on files and on streams."""

import warnings

import numpy as np
import pytest

from mne_p300pca.core import Clock
from mne_p300pca.online.streams._clock import Aligner


def in_packets(times, size, late):
    """Stamp back from each packet's arrival."""
    return times + np.repeat(late, size)[: len(times)]


def arrival(times, size):
    return times[np.minimum(np.arange(0, len(times), size) + size - 1, len(times) - 1)]


def stalls(rng, times):
    stamps = times.copy()
    for start in rng.uniform(3, times[-1] - 3, 4):
        end = start + rng.uniform(0.05, 0.5)
        stamps[(times > start) & (times < end)] = end
    return stamps


def late_chunks(rng, times):
    count = len(times) // 8 + 1
    late = rng.uniform(0.015, 0.035, count) * (rng.random(count) < 0.1)
    return in_packets(times, 8, late)


#: The stamps of each shape, and the least loss that must be found, in seconds.
SHAPES = {
    "none": (lambda rng, t: t, 0.004),
    "rounded": (lambda rng, t: t.round(3), 0.008),
    "gaussian": (lambda rng, t: t + rng.normal(0, 0.003, len(t)), 0.04),
    "uniform chunks": (
        lambda rng, t: in_packets(t, 10, rng.uniform(0, 0.03, len(t))),
        0.08,
    ),
    "exponential chunks": (
        lambda rng, t: in_packets(t, 12, rng.exponential(0.005, len(t))),
        0.045,
    ),
    "late chunks": (late_chunks, 0.045),
    "bluetooth": (
        lambda rng, t: in_packets(t, 12, -arrival(t, 12) % 0.015),
        0.045,
    ),
    "one stamp a packet": (
        lambda rng, t: np.repeat(arrival(t, 12), 12)[: len(t)],
        0.045,
    ),
    "bursts": (lambda rng, t: np.ceil(t / 0.25) * 0.25, 0.3),
    "stalls": (stalls, 0.6),
    "corrections": (
        lambda rng, t: t + 1e-3 * rng.choice([-1, 1], 99).cumsum()[(t / 5).astype(int)],
        0.008,
    ),
    "wander": (lambda rng, t: t + 0.005 * np.sin(t / 8), 0.012),
}
each = pytest.mark.parametrize("shape", SHAPES)


def draw(shape, seed):
    rng = np.random.default_rng(seed)
    rate = (256, 250, 128, 500, 1000)[seed % 5]
    times = np.arange(40 * rate) / rate * (1 + rng.uniform(-1e-4, 1e-4))
    return rng, rate, 1e5 + SHAPES[shape][0](rng, times)


def lose(rng, shape, rate, stamps):
    """Return the stamps that are left, and where and how many were lost."""
    count = int(np.ceil(SHAPES[shape][1] * rate * rng.choice([1, 3, 10])))
    at = int(rng.uniform(12, 25) * rate) // 120 * 120
    if "packet" in shape:
        count = -(-count // 12) * 12
    return np.delete(stamps, slice(at, at + count)), at, count


def stream(stamps, rate):
    aligner = Aligner(rate)
    parts = np.array_split(np.arange(len(stamps)), len(stamps) * 20 // rate)
    chunks = [aligner.samples(part[None] * 1.0, stamps[part]) for part in parts]
    return np.hstack([*chunks, aligner.flush()])[0]


@each
@pytest.mark.parametrize("seed", range(10))
def test_a_file_with_jitter_and_with_a_loss(shape, seed):
    rng, rate, stamps = draw(shape, seed)
    clock = Clock.fit(stamps)
    assert (len(clock.gaps), clock.nominal_rate) == (0, rate)
    left, at, _ = lose(rng, shape, rate, stamps)
    clock = Clock.fit(left * 1e3)
    assert len(clock.gaps) and clock.nominal_rate == rate
    assert abs(clock.gaps - at).max() <= 0.1 * rate


@pytest.mark.slow
@each
@pytest.mark.parametrize("seed", range(5))
def test_a_stream_with_jitter_and_with_a_loss(shape, seed):
    rng, rate, stamps = draw(shape, seed)
    with warnings.catch_warnings(action="error"):
        np.testing.assert_array_equal(stream(stamps, rate), np.arange(len(stamps)))
    left, at, count = lose(rng, shape, rate, stamps)
    with pytest.warns(RuntimeWarning, match="were dropped") as caught:
        missing = np.flatnonzero(np.isnan(stream(left, rate)))
    assert len(caught) == 1
    assert abs(len(missing) - count) <= max(1, SHAPES[shape][1] * rate / 3)
    assert -0.1 * rate <= missing[0] - at <= 1.3 * rate  # the offset must last a second


def test_many_lost_packets():
    rng = np.random.default_rng(0)
    times = np.arange(12 * 2500) / 256
    stamps = in_packets(times, 12, -arrival(times, 12) % 0.015).reshape(-1, 12)
    lost = 30 + 45 * np.arange(54) + rng.integers(0, 30, 54)
    clock = Clock.fit(np.delete(stamps, lost, axis=0).ravel())
    assert clock.nominal_rate == 256
    np.testing.assert_array_equal(clock.gaps, 12 * (lost - np.arange(54)))


def test_a_slow_beat_and_a_clock_that_starts_again():
    times = np.arange(256 * 60) / 256
    clock = Clock.fit(times + (-times * 0.004) % 0.015)
    assert (len(clock.gaps), clock.nominal_rate) == (0, 256)
    clock = Clock.fit(np.r_[times, times])
    assert (clock.gaps.tolist(), clock.nominal_rate) == ([len(times)], 256)
    with pytest.raises(ValueError, match="starts again"):
        clock.samples(times[:1])


def test_times_find_their_samples():
    times = np.delete(np.arange(3000) / 100, slice(1000, 1200))
    found = Clock.fit(times).samples(np.array([-1, 5.004, 11.5, 12, 20, 31]))
    assert found.tolist() == [-100, 500, 999, 1000, 1800, 2900]

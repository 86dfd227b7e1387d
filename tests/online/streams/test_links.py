"""Boards through simulated links, with bursts, loss, skew and drift."""

import json
import warnings

import numpy as np
import pytest

pytest.importorskip("brainflow")
from links import BOARDS, SimulatedLink  # noqa: E402

from mne_p300pca.online.streams._board_table import traits_of
from mne_p300pca.online.streams._bridge import Bridge  # noqa: E402
from mne_p300pca.online.streams._counter import Counting, PackageCounter  # noqa: E402
from mne_p300pca.online.streams._link import Link


def ramp(name, seconds=14):
    """Return a signal whose value in microvolts is its sample's number."""
    return 1e-6 * np.arange(seconds * BOARDS[name].sfreq, dtype=float)[np.newaxis]


def run(link, marked):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        samples, placed = link.run(marked)
    return 1e6 * samples[0], placed, [str(warning.message) for warning in caught]


@pytest.mark.parametrize("name", BOARDS)
def test_each_loss_is_bridged_in_its_place_and_markers_are_on_time(name):
    sfreq = BOARDS[name].sfreq
    marked = np.arange(2 * sfreq, 13 * sfreq, 43)
    link = SimulatedLink(name, ramp(name), loss=0.015, skew=4.0, drift=2e-4)
    values, placed, told = run(link, marked)
    assert len(values) > 13.4 * sfreq
    assert np.isnan(values).mean() < 0.01
    expected = values[0] + np.arange(len(values))
    assert np.nanmax(np.abs(values - expected)) < 1e-6
    assert np.abs(expected[placed] - marked).max() / sfreq < 0.02
    assert sum("samples are lost" in message for message in told) == 1
    assert sum("latency timer to 1 ms" in m for m in told) == name.startswith("cyton")


def test_a_sound_link_gives_no_warning():
    assert run(SimulatedLink("unicorn", ramp("unicorn")), [])[2] == []


def test_a_counter_that_disagrees_with_the_time_is_not_believed():
    link = SimulatedLink("unicorn", ramp("unicorn", 4))
    link._rows[0][500:] += 10**9
    values, _, told = run(link, [])
    np.testing.assert_allclose(values, np.arange(1000))
    assert "more lost samples than there was time for" in told[0]


@pytest.mark.parametrize(
    ("counting", "numbers", "lost"),
    [
        (Counting(256), [254, 255, 0, 3], [0, 0, 0, 2]),
        (Counting(), [248, 249, 0, 2], [0, 0, 0, 1]),
        # A Daisy keeps the old number when the first half of a sample is lost.
        (Counting(256, step=2), [1, 1, 5, 9], [0, 0, 0, 1]),
        # A Ganglion's firmware 2 sends a single sample as package 0.
        (Counting(100, n_samples=2), [100, 100, 0, 1, 1, 3], [0, 0, 0, 0, 0, 2]),
    ],
)
def test_the_counter_in_any_chunks(counting, numbers, lost):
    for cut in range(1, len(numbers)):
        counter = PackageCounter(counting)
        parts = np.split(np.array(numbers, float), [cut])
        assert [n for part in parts for n in counter.lost_before(part)] == lost


def test_a_daisys_sample_with_an_old_half_is_lost():
    link = Link(traits_of("cyton-daisy"), 125)
    link.take(np.ones((16, 2)), np.array([0, 2]), 0.0)
    samples = link.take(np.ones((16, 2)), np.array([2, 6]), 0.016)[0]
    assert np.isnan(samples).all(axis=0).tolist() == [True, False]
    assert traits_of("ganglion").other_info == "fw:auto"


def test_a_long_gap_is_not_bridged():
    bridge = Bridge(100)
    bridge(np.array([[0.0]]))
    values = np.array([[np.nan, 2, *[np.nan] * 6, 9]])
    np.testing.assert_array_equal(bridge(values), [[1, 2, *[np.nan] * 6, 9]])


def test_options_reach_brainflow():
    name = "ganglion-native"
    usual = SimulatedLink(name, ramp(name, 1))
    assert json.loads(usual.parameters)["other_info"] == "fw:auto"
    options = ["other_info=fw:2", "timeout=20", "config=a=b"]
    link = SimulatedLink(name, ramp(name, 1), options=options)
    given = json.loads(link.parameters)
    assert (given["other_info"], given["timeout"]) == ("fw:2", 20)
    assert link.commands == ["a=b"]
    for wrong, said in (("timout=2", "The names are: config"), ("timeout=x", "number")):
        with pytest.raises(ValueError, match=said):
            SimulatedLink(name, ramp(name, 1), options=[wrong])


def test_a_loss_longer_than_the_counters_round_keeps_markers_on_time():
    link = SimulatedLink("cyton", ramp("cyton", 20))
    kept = np.r_[0:1200, 1840:5000]
    link._arrivals = link._arrivals[kept]
    link._rows = [rows[..., kept] for rows in link._rows]
    marked = np.arange(2400, 4500, 43)
    values, placed, _ = run(link, marked)
    assert np.isnan(values).sum() == pytest.approx(640, abs=5)
    assert np.abs(values[placed] - marked).max() <= 5

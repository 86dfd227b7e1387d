"""The checks that every format shares."""

import shutil
import warnings

import mne
import numpy as np
import pytest
from helpers import (
    NAMES,
    assert_close,
    channel,
    eeg_signals,
    labels,
    session,
    write_csv,
    write_edf,
    write_fif,
    write_gtec,
)

import mne_p300pca as p3

RAW, ONSETS, CODES, HITS = session()
N = RAW.n_times
TRIGGER = channel(N, ONSETS, 1 + HITS, 4)
NOISE = np.random.default_rng(0).normal(0, 1e-5, N)


def used(epochs):
    return p3.EpochsToArray().fit(epochs).ch_names_


def annotated(path, onsets, names):
    notes = mne.Annotations((np.array(onsets) + 0.1) / 128, 0, list(map(str, names)))
    RAW.copy().set_annotations(notes).save(path)
    return path


@pytest.mark.parametrize(
    ("name", "values", "reason"),
    [
        ("target", NOISE, "a label"),
        ("Battery", NOISE, "battery"),
        ("CQ_Fz", NOISE, "quality or status"),
        ("C3", channel(N, ONSETS, HITS, 30) * 1e-6, "few distinct values"),
        ("C4", channel(N, ONSETS, np.arange(72), 9) * 1e-6, "few distinct values"),
        ("x", np.arange(N) % 256 * 1e-6, "a counter or clock"),
        ("y", np.where(TRIGGER, NOISE, np.nan), "mostly empty"),
    ],
)
def test_channels_that_are_no_eeg(name, values, reason, tmp_path):
    path = write_fif(tmp_path / "a_raw.fif", {name: values, "Marker": TRIGGER * 1e-6})
    epochs = p3.read_flashes(path, target=2)
    np.testing.assert_array_equal(labels(epochs), HITS)
    assert used(epochs) == NAMES
    assert p3.io.inspect(path)[0].left_out == {name: reason, "Marker": "a marker"}


def test_picks_and_exclude(tmp_path):
    path = write_fif(tmp_path / "a_raw.fif", {"AUX": NOISE, "Marker": TRIGGER})
    assert used(p3.read_flashes(path, target=2, picks=["aux", 1])) == ["Cz", "AUX"]
    assert used(p3.read_flashes(path, target=2, exclude="Fz")) == NAMES[1:]
    with pytest.raises(ValueError, match="no channel 'Oz'. It has: 0 Fz, 1 Cz"):
        p3.read_flashes(path, target=2, picks="Oz")


def test_flat_and_railed_channels_are_kept_and_marked(tmp_path):
    extra = {"C3": 0 * NOISE, "C4": NOISE.clip(max=5e-6), "Marker": TRIGGER}
    found = p3.io.inspect(write_fif(tmp_path / "a_raw.fif", extra))[0]
    assert (found.flat, found.railed, len(found.channels)) == (["C3"], ["C4"], 6)


def test_a_label_that_is_flat_in_one_run_is_left_out_of_all(tmp_path):
    first = write_fif(tmp_path / "a_raw.fif", {"y": 0 * NOISE, "Marker": TRIGGER})
    other = session(random_state=1)[0]
    second = write_fif(
        tmp_path / "b_raw.fif", {"y": TRIGGER, "Marker": TRIGGER}, raw=other
    )
    assert used(p3.read_flashes([first, second], target=2)) == NAMES


@pytest.mark.parametrize(
    ("values", "target"),
    [
        (np.where(TRIGGER, TRIGGER, 255), 2),
        (65280 + TRIGGER, 2),
        (65280 + TRIGGER, 65282),
        (255 - TRIGGER, 253),
        (np.r_[0, 0, 65280 + TRIGGER[2:]], 2),
        (TRIGGER | channel(N, ONSETS + 4, 8), 2),
    ],
)
def test_trigger_channels_that_rest_high_or_settle(values, target, tmp_path):
    path = write_fif(tmp_path / "a_raw.fif", {"STI": values}, "stim")
    epochs = p3.read_flashes(path, target=target)
    np.testing.assert_array_equal(labels(epochs), HITS)
    np.testing.assert_array_equal(epochs.events[:, 0], ONSETS)


def test_a_marker_signal_in_microvolts_at_a_lower_rate(tmp_path):
    marker = ("MARKER", channel(N // 2, ONSETS // 2, 1 + HITS, 2), "uV", 64)
    path = write_edf(tmp_path / "a.edf", [*eeg_signals(RAW), marker])
    np.testing.assert_array_equal(labels(p3.read_flashes(path, target=2)), HITS)


def test_a_marker_written_twice(tmp_path):
    onsets, names = [*ONSETS, ONSETS[5], ONSETS[9] + 1], (1 + HITS)[[*range(72), 5, 9]]
    path = annotated(tmp_path / "a_raw.fif", onsets, names)
    np.testing.assert_array_equal(labels(p3.read_flashes(path, target=2)), HITS)
    assert p3.io.inspect(path)[0].dropped == {"markers written twice": 2}


@pytest.mark.parametrize(
    ("onsets", "name", "doubt"),
    [
        (ONSETS[HITS] + 9, 9, "follows the targets"),
        (ONSETS[::9] + 9, "button", "named like another event"),
        (ONSETS + 9, 7, "alternates"),
        ([20], 99, "is rare"),
    ],
)
def test_default_nontargets_that_look_like_other_events(onsets, name, doubt, tmp_path):
    names = [*(1 + HITS), *[name] * len(onsets)]
    path = annotated(tmp_path / "a_raw.fif", [*ONSETS, *onsets], names)
    with pytest.warns(RuntimeWarning, match=f"{name}.*{doubt}.*nontarget="):
        assert len(p3.read_flashes(path, target=2)) == len(names)
    with warnings.catch_warnings(action="error"):
        found = p3.io.inspect(path, target=2, nontarget=1)[0]
    assert found.markers[str(name)] == {"ignored": len(onsets)}


def test_two_sources_that_disagree(tmp_path):
    raw = mne.io.read_raw(write_fif(tmp_path / "a_raw.fif", {"STI": TRIGGER}, "stim"))
    raw.set_annotations(mne.Annotations(ONSETS[:9] / 128 + 0.1, 0, "2"))
    raw.save(tmp_path / "b_raw.fif")
    with pytest.warns(RuntimeWarning, match="channel STI and the annotations disagree"):
        assert len(p3.read_flashes(tmp_path / "b_raw.fif", target=2)) == 72


@pytest.mark.parametrize("name", ["a_raw.fif", "a.vhdr", "a.set", "a-epo.fif"])
def test_microvolts_saved_as_volts(name, tmp_path):
    right = p3.read_flashes(
        annotated(tmp_path / "r_raw.fif", ONSETS, 1 + HITS), target=2
    )
    wrong = right.copy() if "epo" in name else mne.io.read_raw(tmp_path / "r_raw.fif")
    wrong.load_data().apply_function(lambda x: x * 1e6)
    (wrong.save if "fif" in name else wrong.export)(tmp_path / name)
    with pytest.warns(RuntimeWarning, match=r"implausible.*units= \(such as uV\)"):
        p3.read_flashes(tmp_path / name, target=2)
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        assert_close(
            p3.read_flashes(tmp_path / name, target=2, units="uV"), right, 1e-5
        )


def test_the_same_recording_twice(tmp_path):
    path = write_gtec(tmp_path / "a.mat")
    copy = shutil.copy(path, tmp_path / "b.mat")
    p3.io.read_raw_gtec(path).crop(tmax=9).save(part := tmp_path / "c_raw.fif")
    for other in (path, copy, part):
        with pytest.raises(ValueError, match="hold the same recording"):
            p3.read_flashes([path, other])


def test_delay_moves_the_flashes(tmp_path):
    epochs = p3.read_flashes(write_csv(tmp_path / "a.csv"), target=2, delay=0.047)
    np.testing.assert_array_equal(epochs.events[:, 0], ONSETS + 6)


def test_discontinuous_edf(tmp_path):
    path = write_edf(
        tmp_path / "a.edf", [*eeg_signals(RAW), ("notes", np.zeros(N), "")]
    )
    content = bytearray(path.read_bytes())
    content[192:197] = b"EDF+D"
    content[320:336] = b"EDF Annotations "
    first, size = (
        int(content[184:192]),
        (len(content) - int(content[184:192])) // (N // 128),
    )
    for second in range(N // 128):  # each record from the sixth on starts 4 s later
        late = 4 * (second >= 5)
        notes = b"+%d\x14\x14\0" % (second + late) + b"".join(
            b"+%.4f\x14%d\x14\0" % (onset / 128 + late, 1 + hit)
            for onset, hit in zip(ONSETS, HITS, strict=True)
            if onset // 128 == second
        )
        at = first + second * size + 4 * 256
        content[at : at + size - 1024] = notes.ljust(size - 1024, b"\0")
    path.write_bytes(content)
    with pytest.warns(RuntimeWarning, match="1 gap|dropped"):
        epochs = p3.read_flashes(path, target=2)
    whole = (ONSETS + 103 <= 640) | (ONSETS >= 640)
    np.testing.assert_array_equal(epochs.events[:, 0], ONSETS[whole])

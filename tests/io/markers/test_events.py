import warnings

import mne
import numpy as np
import pandas as pd
import pytest
from helpers import (
    NAMES,
    eeg_signals,
    labels,
    oddball_rows,
    session,
    write_csv,
    write_edf,
)

import mne_p300pca as p3

RAW, ONSETS, _, HITS = session()
START = float(oddball_rows()[1][0])
EVENTS = np.column_stack([ONSETS, 0 * ONSETS, 1 + HITS])


@pytest.fixture
def signal(tmp_path):
    return write_csv(tmp_path / "a.csv", [row[:-1] for row in oddball_rows()])


def check(epochs):
    np.testing.assert_array_equal(epochs.events[:, 0], ONSETS)
    np.testing.assert_array_equal(labels(epochs), HITS)


@pytest.mark.parametrize(
    ("column", "values"),
    [
        ("time", START + ONSETS / 128),
        ("onset", ONSETS / 128),
        ("Onset (ms)", ONSETS / 0.128),
        ("sample", ONSETS),
    ],
)
@pytest.mark.parametrize(
    "saved", [{}, {"sep": ";", "decimal": ",", "encoding": "utf-16"}]
)
def test_a_table(column, values, saved, signal, tmp_path):
    table = pd.DataFrame({column: values, "code": 1 + HITS})
    table.to_csv(tmp_path / "e.csv", index=False, **saved)
    for events in (tmp_path / "e.csv", table):
        check(p3.read_flashes(signal, target=2, events=events))


@pytest.mark.parametrize("above", ["sep=,", "Pilot study,\n,", "When,What"])
def test_lines_above_the_header(above, signal, tmp_path):
    table = pd.DataFrame({"sample": ONSETS, "code": 1 + HITS})
    (tmp_path / "e.csv").write_text(f"{above}\n{table.to_csv(index=False)}")
    check(p3.read_flashes(signal, target=2, events=tmp_path / "e.csv"))


@pytest.mark.parametrize("rows", ["", "1.5,\n2.5,n/a\n"])
def test_a_table_without_events(rows, signal, tmp_path):
    (tmp_path / "e.csv").write_text(f"onset,code\n{rows}")
    with pytest.raises(ValueError, match="e.csv.* no row with a code"):
        p3.read_flashes(signal, target=2, events=tmp_path / "e.csv")


@pytest.mark.parametrize("name", ["a-eve.fif", "a.eve"])
def test_mne_events_count_from_the_first_sample(name, tmp_path):
    raw = mne.io.RawArray(RAW.get_data(), RAW.info, first_samp=500)
    raw.save(tmp_path / "a_raw.fif")
    mne.write_events(tmp_path / name, EVENTS + [500, 0, 0])
    for events in (tmp_path / name, EVENTS + [500, 0, 0]):
        check(p3.read_flashes(tmp_path / "a_raw.fif", target=2, events=events))


def test_events_from_another_clock(signal):
    table = pd.DataFrame({"time": START + 3600 + ONSETS / 128, "code": 1 + HITS})
    with pytest.raises(ValueError, match="72 of the 72 .* outside .* another clock"):
        p3.read_flashes(signal, target=2, events=table)
    with pytest.raises(ValueError, match="one table for each of the 2 files"):
        p3.read_flashes([signal, signal], target=2, events=EVENTS)


@pytest.mark.parametrize("inherited", [False, True])
def test_bids(inherited, tmp_path):
    (folder := tmp_path / "sub-01/eeg").mkdir(parents=True)
    (tmp_path / "dataset_description.json").write_text("{}")
    path = write_edf(folder / "sub-01_task-a_eeg.edf", eeg_signals(RAW))
    stem = tmp_path / "task-a" if inherited else folder / "sub-01_task-a"
    kinds = np.where(HITS, "odd", "usual")
    events = {"onset": ONSETS / 128, "trial_type": kinds, "value": 1 + HITS}
    types, status = ["EEG", "EOG", "EEG", "EEG"], ["good", "good", "bad", "good"]
    channels = {"name": NAMES, "type": types, "status": status}
    for name, table in (("events", events), ("channels", channels)):
        pd.DataFrame(table).to_csv(f"{stem}_{name}.tsv", sep="\t", index=False)
    for target in ("odd", 2):
        check(p3.read_flashes(path, target=target))
    assert p3.io.inspect(path)[0].left_out == {
        "Cz": "EOG in channels.tsv",
        "Pz": "marked bad",
    }


def test_bcipy(tmp_path):
    rows = [row[:-1] for row in oddball_rows()]
    path = write_csv(
        tmp_path / "raw_data.csv", [["daq_type", "LSL"], ["sample_rate", "128"], *rows]
    )
    lines = ["starting_offset offset -77.0", "+ fixation 77.1"] + [
        f"A {'target' if hit else 'nontarget'} {77 + onset / 128}"
        for onset, hit in zip(ONSETS, HITS, strict=True)
    ]
    (tmp_path / "triggers.txt").write_text("\n".join(lines))
    with warnings.catch_warnings(action="error"):
        check(p3.read_flashes(path))

"""What EEGLAB, ERPLAB, BioSemi or Analyzer decided stands. All EEG is simulated."""

import edfio
import mne
import numpy as np
import pandas as pd
import pytest
from lab_files import (
    CODES,
    NAMES,
    ONSETS,
    RARE,
    WAVE,
    locked,
    measured,
    microvolts,
    raw_of,
    said,
    struct,
    trials,
    write_set,
    write_vhdr,
)

import mne_p300pca as p3
from mne_p300pca.cli import main

SPOILED = np.isin(np.arange(len(CODES)), [0, 1, 5])  # one common and two rare
BY_CHANNEL = np.outer([0, 1, 0, 0], SPOILED)
BINS = np.where(CODES == 2, "B1,3(11)", "B2,3(12)")
ITEMS = {"bini": 3 - CODES, "item": 1 + np.arange(len(CODES))}


def spoiled():
    data = trials()
    data[SPOILED, :, 40:] += 200
    return data


def event_list(**columns):
    return {
        "EVENTLIST": {"eventinfo": struct(pd.DataFrame(columns).to_dict("records"))}
    }


@pytest.mark.parametrize(
    ("more", "fields"),
    [
        *(
            ({}, {"reject": {name: 1.0 * SPOILED, "rejconst": []}})
            for name in ("rejmanual", "rejthresh", "rejjp", "icarejkurt", "rejglobal")
        ),
        (
            {},
            {"reject": {"rejmanualE": BY_CHANNEL, "gcompreject": np.ones(len(CODES))}},
        ),
        (ITEMS | {"flag": 256 + 4 * SPOILED}, {}),
        (ITEMS | {"enable": 1 - 2 * SPOILED}, {}),
        (ITEMS, event_list(flag=3 * SPOILED)),
        (
            ITEMS,
            {
                "epoch": struct(
                    [
                        {"eventlatency": [0, 300], "eventflag": [int(bad), 1]}
                        for bad in SPOILED
                    ]
                )
            },
        ),
    ],
)
def test_marked_epochs_are_left_out_and_counted(tmp_path, more, fields):
    path = write_set(tmp_path / "a.set", spoiled(), locked(CODES, **more), **fields)
    *found, study = measured(path)
    assert found == [8, WAVE]
    assert study.people["n_dropped_marked"].tolist() == [3, 3]
    assert "6 (7.5%) were dropped because they were marked" in study.methods
    flashes, warned = said(p3.read_flashes, path, target=2)
    assert len(flashes) == 37
    assert "3 epochs that are marked" in warned and "add up" not in warned


def test_only_marked_epochs_of_the_conditions_count(tmp_path):
    marks = {"rejmanual": 1.0 * SPOILED}
    path = write_set(tmp_path / "a.set", spoiled(), locked(CODES), reject=marks)
    assert measured(path, {"rare": 2})[2].people["n_dropped_marked"][0] == 2


def test_marks_that_do_not_fit_are_named(tmp_path):
    def read(**fields):
        events = locked(CODES, **ITEMS)
        path = write_set(tmp_path / "a.set", trials(), events, **fields)
        return said(p3.read_flashes, path, target=2)

    flashes, warned = read(reject={"rejjp": np.ones(50)})
    assert len(flashes) == 40 and "(rejjp) are not of its 40 epochs" in warned
    last = np.arange(40) == 39
    flashes, warned = read(reject={"rejjp": 1.0 * last}, **event_list(flag=1 * SPOILED))
    assert len(flashes) == 36 and "They disagree" in warned
    with pytest.raises(ValueError, match="All of its epochs are marked"):
        read(reject={"rejjp": np.ones(40)})


def test_an_epoch_with_a_boundary_is_left_out(tmp_path):
    breaks = [
        {"type": "boundary", "latency": 100 * k + 40.5, "epoch": k + 1}
        for k in np.flatnonzero(SPOILED)
    ]
    between = {"type": "boundary", "latency": 900.5, "epoch": 10}
    path = write_set(tmp_path / "a.set", spoiled(), [*locked(CODES), *breaks, between])
    assert measured(path)[:2] == (8, WAVE)


def test_an_epoch_answers_to_each_event_at_its_time_zero(tmp_path):
    pairs = zip(locked(CODES), locked(["stm+"] * 40), strict=True)
    events = [
        e for k, pair in enumerate(pairs) for e in (pair[::-1] if k % 3 else pair)
    ]
    path = write_set(tmp_path / "a.set", trials(), events)
    assert measured(path)[:2] == (10, WAVE)
    assert measured(path, ["stm+"])[:2] == (40, WAVE / 4)


@pytest.mark.parametrize("rare", ["B1,3(11)", "B1", "b1", 11, "Rare tones"])
def test_bins_go_by_name_bin_code_or_description(tmp_path, rare):
    bins = struct([{"description": name} for name in ("Rare tones", "Common", "All")])
    events = locked(BINS, bini=[[3 - code, 3] for code in CODES])
    path = write_set(tmp_path / "a.set", trials(), events, EVENTLIST={"bdf": bins})
    assert measured(path, {"rare": rare, "common": "B2"})[:2] == (10, WAVE)
    assert measured(path, ["B3"])[0] == 40


@pytest.mark.slow
def test_the_command_keeps_the_commas_of_a_bin(tmp_path):
    for seed in range(2):
        write_set(tmp_path / f"in/{seed}.set", trials(seed), locked(BINS))
    words = ["--conditions", "rare=B1,3(11),99", "B2,3(12)", "--picks", "Pz", "-q"]
    assert not main(["erp", str(tmp_path / "in"), "-o", str(tmp_path / "out"), *words])
    assert (
        pd.read_csv(tmp_path / "out/measures.csv")["n_trials"].tolist() == [10, 30] * 2
    )


def with_steps(places):
    data = microvolts()
    for place in places:
        data[:, place:] += 12000
    return data


@pytest.mark.parametrize("in_table", [False, True])
def test_a_boundary_at_a_half_sample_parts_the_right_samples(tmp_path, in_table):
    places = [ONSETS[1] - 60, ONSETS[5] - 61, ONSETS[9] - 63]
    events = [
        {"type": str(c), "latency": o + 1.0} for c, o in zip(CODES, ONSETS, strict=True)
    ]
    breaks = [{"type": "boundary", "latency": place + 0.5} for place in places]
    path = write_set(
        tmp_path / "a.set", with_steps(places), events + breaks * (not in_table)
    )
    table = pd.DataFrame(events + breaks)
    table = table.assign(onset=(table.pop("latency") - 1) / 100)
    options = {"events": table} if in_table else {}
    assert measured(path, l_freq=0.1, **options)[1] == pytest.approx(WAVE, abs=0.3)


def test_no_filter_crosses_a_pause_of_biosemi(tmp_path):
    place = ONSETS[5] - 61
    status = np.full(8500, 1 << 20)
    status[ONSETS] += CODES
    status[:100] |= 1 << 16
    status[place : place + 100] |= 1 << 16
    whole = (-(2**23), 2**23 - 1)
    signals = [
        edfio.BdfSignal(
            x, 100, label=n, physical_dimension="uV", physical_range=(-2e4, 2e4)
        )
        for n, x in zip(NAMES, with_steps([place]), strict=True)
    ]
    signals.append(
        edfio.BdfSignal(1.0 * status, 100, label="Status", physical_range=whole)
    )
    edfio.Bdf(signals).write(tmp_path / "a.bdf")
    count, size, study = measured(tmp_path / "a.bdf", l_freq=0.1)
    assert count == 10 and size == pytest.approx(WAVE, abs=0.3)
    assert "paused 1 time" in study.people["warnings"][0]


def test_no_filter_crosses_a_correction_of_the_offset(tmp_path):
    place = ONSETS[5] - 61
    markers = [
        ("Stimulus", f"S  {c}", o, 1) for c, o in zip(CODES, ONSETS, strict=True)
    ]
    markers.append(("DC Correction", "", place, 1))
    path = write_vhdr(tmp_path / "a.vhdr", with_steps([place]), markers)
    assert measured(path, l_freq=0.1)[1] == pytest.approx(WAVE, abs=0.3)


SEGMENTED = "SegmentationType=MARKERBASED\nSegmentDataPoints=100\n"


def test_analyzers_segments_are_epochs(tmp_path):
    markers = []
    for k, code in enumerate(CODES):
        markers += [("New Segment", "", 100 * k, 1), ("Time 0", "", 100 * k + 20, 1)]
        markers.append(("Stimulus", f"S  {code}", 100 * k + 20, 1))
        markers.append(("Stimulus", "S  2", 100 * k + 90, 1))  # of the next trial
        markers += [("Bad Interval", "", 100 * k + 50, 5)] * int(SPOILED[k])
    path = write_vhdr(
        tmp_path / "a.vhdr", np.hstack(spoiled()), markers, header=SEGMENTED
    )
    *found, study = measured(path)
    assert found == [8, WAVE]
    assert study.people["n_dropped_marked"][0] == 3
    flashes, warned = said(p3.read_flashes, path, target=2, delay=0.05)
    assert len(flashes) == 37 and "add up" not in warned
    assert np.allclose(1e6 * flashes.get_data(), trials()[~SPOILED, :, 25:], atol=1e-4)
    assert said(p3.io.read_continuous, path, target=2)[0][0].n_times == 4000


def test_analyzers_averages_go_by_their_files_names(tmp_path):
    for name, code in RARE.items():
        header = f"{SEGMENTED}Averaged=YES\nAveragedSegments={(code == CODES).sum()}"
        average = trials()[code == CODES].mean(axis=0)
        markers = [("New Segment", "", 0, 1), ("Time 0", "", 20, 1)]
        write_vhdr(tmp_path / f"s01_{name}.vhdr", average, markers, header=header)
    *found, study = measured(tmp_path, list(RARE))
    assert found == [10, WAVE]
    assert "mean_amplitude_sme" not in study.measures


@pytest.mark.parametrize("press", ["target/response", "response/target"])
@pytest.mark.parametrize("kind", ["epo", "raw", "table"])
def test_a_response_is_no_target(tmp_path, press, kind):
    raw = raw_of(microvolts(), markers=np.where(CODES == 2, "target", "other"))
    raw.annotations.append(ONSETS[CODES == 2] / 100 + 0.4, 0, press)
    path, options = tmp_path / f"a_{kind.replace('table', 'raw')}.fif", {}
    if kind == "table":
        notes = raw.annotations
        options["events"] = pd.DataFrame(
            {"onset": notes.onset, "type": list(notes.description)}
        )
    (mne.Epochs(raw, preload=True) if kind == "epo" else raw).save(path)
    flashes = said(p3.read_flashes, path, target="target", **options)[0]
    assert (len(flashes), flashes.metadata["target"].sum()) == (40, 10)
    presses = said(p3.read_flashes, path, target=press, **options)[0]
    samples = presses.events[presses.metadata["target"], 0]
    assert samples.tolist() == (ONSETS[CODES == 2] + 40).tolist()


@pytest.mark.parametrize("is_press", [True, False])
def test_presses_are_known_by_their_timing(tmp_path, is_press):
    """They follow some stimuli of either class, so their order tells nothing."""
    rng = np.random.default_rng(0)
    some = np.arange(40) % 4 < 2
    raw = raw_of(
        microvolts(),
        markers=CODES if is_press else np.where(some & (CODES == 1), 7, CODES),
    )
    if is_press:
        raw.annotations.append(ONSETS[some] / 100 + rng.uniform(0.3, 0.6, 20), 0, "7")
    raw.save(tmp_path / "a_raw.fif")
    warned = said(p3.read_flashes, tmp_path / "a_raw.fif", target=2)[1]
    assert ("7 (20) comes a reaction time" in warned) == is_press
    assert ("labels:" in warned) == is_press

import warnings

import numpy as np
import pytest
from helpers import MATRIX, NAMES, assert_close, labels, session, write_xdf, xdf_streams

import mne_p300pca as p3

RAW, ONSETS, CODES, HITS = session()


def test_the_streams_of_a_live_session_train_its_model(tmp_path):
    eeg, (*about, stamps, markers, offset) = xdf_streams()
    stamps = np.r_[stamps[::36] - 0.1, stamps, stamps[-1] + 1]
    markers = np.array([["start"]] * 2 + markers + [["stop"]])[
        stamps.argsort()
    ].tolist()
    decided = ("p300-decisions", "Markers", 0, [905, 915], [["1"], ["2"]], 0)
    streams = [eeg, (*about, np.sort(stamps), markers, offset), decided]
    path = write_xdf(tmp_path / "a.xdf", streams)
    with warnings.catch_warnings(action="error"):
        epochs = p3.read_flashes(path, layout=MATRIX, text="HI", causal=True)
    np.testing.assert_array_equal(epochs.events[:, 0], ONSETS)
    assert_close(
        p3.io.read_continuous(path, layout=MATRIX)[0].get_data(), RAW.get_data(), 1e-6
    )
    live = p3.OnlineSpeller(
        p3.P300Classifier().fit(epochs, labels(epochs)), MATRIX, None, 3
    )
    assert live.ch_names == NAMES
    live.push(RAW.get_data(), zip(ONSETS, CODES, strict=True))
    assert live.text == "HI"


def test_ambiguous_streams_are_listed(tmp_path):
    eeg, markers = xdf_streams()
    others = [("spare", *eeg[1:]), ("keys", *markers[1:4], markers[4][::-1], 0)]
    path = write_xdf(tmp_path / "a.xdf", [eeg, markers, *others])
    with pytest.raises(ValueError, match="eeg_stream=.*'amp'.*'spare'"):
        p3.read_flashes(path, target=1)
    with pytest.raises(ValueError, match="'flashes' and .*'keys'.*marker_stream="):
        p3.read_flashes(path, target=1, eeg_stream="amp")
    epochs = p3.read_flashes(path, target=1, eeg_stream="amp", marker_stream="flashes")
    np.testing.assert_array_equal(labels(epochs), CODES == 1)


def test_markers_on_another_clock(tmp_path):
    eeg, (*about, stamps, markers, _) = xdf_streams()
    path = write_xdf(tmp_path / "a.xdf", [eeg, (*about, stamps + 1e4, markers, 0)])
    with pytest.raises(ValueError, match="outside the signal.*another clock"):
        p3.read_flashes(path, target=1)


@pytest.mark.parametrize("first", [0, 1])
def test_bci_essentials(first, tmp_path):
    def form(code):
        lit = [str(MATRIX.symbols.index(symbol) + first) for symbol in MATRIX[code]]
        return f"p300,m,36,{7 + first},{','.join(lit)}"

    path = write_xdf(tmp_path / "a.xdf", xdf_streams(form))
    table = p3.read_flashes(path, layout=MATRIX).metadata
    assert table["lit"].tolist() == [list(MATRIX[code]) for code in CODES]
    assert (set(table["attended"]), table["repetition"].max()) == ({"H"}, 2)
    assert labels(p3.read_flashes(path)).tolist() == table["target"].tolist()


def test_the_advice_on_two_streams_of_one_name_works(tmp_path):
    eeg, markers = xdf_streams()
    twin = (*eeg[:4], 2 * np.asarray(eeg[4]), *eeg[5:])
    path = write_xdf(tmp_path / "a.xdf", [eeg, twin, markers])
    with pytest.raises(ValueError, match="eeg_stream=.*'amp#1'.*'amp#2'"):
        p3.read_flashes(path, target=1)
    first, second = (
        p3.read_flashes(path, target=1, eeg_stream=name).get_data().std()
        for name in ("amp#1", "amp#2")
    )
    assert second == pytest.approx(2 * first)

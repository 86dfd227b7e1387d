"""The files below pin format 2 of a typing session: never change them."""

import mne
import numpy as np

import mne_p300pca as p3

ABOUT = (
    '{"format": "mne-p300pca session", "format_version": 2, "simulated": false, '
    '"layout": {"groups": [[1, ["A"]], [2, ["\\u2460"]], [3, ["\\u232b"]], '
    '[4, ["<clear>"]]], "rows": null}, '
    '"acting_keys": {"\\u2460": "", "\\u232b": "\\b", "<clear>": ""}}\n'
)
HEADER = """Brain Vision Data Exchange Header File Version 1.0

[Common Infos]
Codepage=UTF-8
DataFile=recording.eeg
MarkerFile=recording.vmrk
DataFormat=BINARY
DataOrientation=MULTIPLEXED
NumberOfChannels=1
SamplingInterval=10000.0

[Binary Infos]
BinaryFormat=IEEE_FLOAT_32

[Channel Infos]
Ch1=Cz,,1,µV
"""
MARKERS = """Brain Vision Data Exchange Marker File, Version 1.0

[Common Infos]
Codepage=UTF-8
DataFile=recording.eeg

[Marker Infos]
Mk1=Comment,begin,101,0,0
Mk2=Comment,prior 30 1 40 50,101,0,0
Mk3=Comment,writes 2 %C3%87A_,101,0,0
Mk4=Stimulus,L 1 2,101,0,0
Mk5=Stimulus,S  3,121,0,0
Mk6=Stimulus,S  4,141,0,0
Mk7=Comment,end,201,0,0
Mk8=Comment,begin,301,0,0
Mk9=Stimulus,S  4,301,0,0
Mk10=Stimulus,L 1 3,321,0,0
Mk11=Comment,end,401,0,0
Mk12=Comment,writes 4 %0A,451,0,0
Mk13=Comment,begin,501,0,0
Mk14=Stimulus,S  1,501,0,0
Mk15=Stimulus,L 2 3,521,0,0
Mk16=Comment,end,601,0,0
"""


def test_format_2(tmp_path):
    for suffix, text in (("json", ABOUT), ("vhdr", HEADER), ("vmrk", MARKERS)):
        (tmp_path / f"recording.{suffix}").write_text(text, "utf-8")
    eeg = np.random.default_rng(0).normal(0, 10, 1000).astype("<f4")
    (tmp_path / "recording.eeg").write_bytes(eeg.tobytes())
    epochs = p3.read_flashes(tmp_path)
    epochs.save(tmp_path / "saved-epo.fif")
    for table in (
        epochs.metadata,
        mne.read_epochs(tmp_path / "saved-epo.fif").metadata,
    ):
        assert table["lit"].tolist()[:2] == [["A", "①"], ["⌫"]]
        assert table["key_priors"][0] == {"A": -3, "①": -0.1, "⌫": -4, "<clear>": -5}
        # Only the prior tells the first two keys apart.
        symbols = p3.spell([3, 0, 0, 3, 0, 3, 0], table)
        assert symbols == ["①", "<clear>", "A"]
        assert p3.as_typed(symbols, table) == "ÇA \nA"
        assert p3.as_typed(["①", "A", "⌫"], table) == "ÇA"

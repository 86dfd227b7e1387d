import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import assert_close, labels, write_iib
from scipy.io import loadmat, savemat

import mne_p300pca as p3


def test_real_iib(data, iib):
    path = data / "bci2-iib/AAS010R01.mat"
    raw = p3.io.read_raw_bci_competition(path)
    lines = (data / "bci2-iib/eloc64.txt").read_text("utf-8").split("\n")
    names = [line.split()[-1].rstrip(".").lower() for line in lines if line.strip()]
    assert [name.lower() for name in raw.ch_names] == names
    assert len(raw.get_montage().ch_names) == 64
    assert_close(raw.get_data(), loadmat(path)["signal"].T * 0.03e-6)
    assert iib.shape == (3240, 64, 193)
    attended = iib.metadata.groupby("character")["attended"].first()
    assert "".join(attended) == "CATDOGHATHATHAMPIE"
    assert labels(iib).sum() == 540


def test_labels_from_the_file_or_the_text(tmp_path):
    known = p3.read_flashes(write_iib(tmp_path / "a.mat"))
    bare = write_iib(tmp_path / "b.mat", labelled=False)
    assert p3.read_flashes(bare).metadata["target"].isna().all()
    assert p3.read_flashes(bare, text="HI").metadata.equals(known.metadata)
    with pytest.raises(ValueError, match="a.mat.*'O'.*labels say 'I'"):
        p3.read_flashes(tmp_path / "a.mat", text="HO")


@pytest.mark.parametrize("count", [35, 37])
def test_an_extra_or_missing_flash_keeps_its_place(count, tmp_path):
    def edit(onsets, codes, hits):
        if count == 35:
            return [np.delete(values, 7) for values in (onsets, codes, hits)]
        extra = onsets[35] + 42, codes[0], hits[0]
        return [
            np.insert(v, 36, e)
            for v, e in zip((onsets, codes, hits), extra, strict=True)
        ]

    path = write_iib(tmp_path / "a.mat", "HIT", labelled=False, edit=edit)
    table = p3.read_flashes(path, text="HIT").metadata
    assert table.groupby("attended").size().to_dict() == {"H": count, "I": 36, "T": 36}


def write_competition3(path, sources, text=None):
    """Store each character of real IIb runs on its own, from its first flash on."""
    parts = []
    for run in map(loadmat, sources):
        starts = np.flatnonzero(np.diff(run["Flashing"].ravel().astype(int)) > 0) + 1
        parts += [(run, slice(start, start + 7794)) for start in starts[::180]]
    names = ["Flashing", "StimulusCode", *["StimulusType"] * bool(text)]
    variables = {
        n: np.array([run[n][span, 0] for run, span in parts], "f4") for n in names
    }
    variables["Signal"] = np.array(
        [run["signal"][span] * 0.03 for run, span in parts], "f4"
    )
    savemat(path, variables | ({"TargetChar": text} if text else {}))
    return path


def test_competition3_layout(data, tmp_path):
    source = data / "bci2-iib/AAS010R01.mat"
    path = write_competition3(tmp_path / "train.mat", [source], "CAT")
    unfiltered = {"l_freq": None, "h_freq": None}
    epochs, expected = (p3.read_flashes(p, **unfiltered) for p in (path, source))
    assert epochs.events[0, 0] == 0
    assert_close(epochs, expected, 1e-6)
    np.testing.assert_array_equal(labels(epochs), labels(expected))

    variables = {k: v for k, v in loadmat(path).items() if k[0] != "_"}
    variables["Signal"][1] += 1e4
    savemat(tmp_path / "step.mat", variables)
    assert_close(p3.read_flashes(tmp_path / "step.mat"), p3.read_flashes(path), 1e-4)


@pytest.mark.slow
def test_the_script_for_competition3_runs_on_its_layout(data, tmp_path):
    runs = data / "bci2-iib"
    write_competition3(
        tmp_path / "Subject_A_Train.mat", [runs / "AAS010R01.mat"], "CAT"
    )
    write_competition3(tmp_path / "Subject_A_Test.mat", [runs / "AAS010R02.mat"])
    (tmp_path / "true_labels_a.txt").write_text("DOG\n")
    code = f"import competition3 as c; c.tables(c.Path({str(tmp_path)!r}), 'A')"
    folder = Path(__file__).parents[3] / "doc/benchmarks"
    output = subprocess.check_output(
        [sys.executable, "-c", code], cwd=folder, text=True
    )
    assert output.splitlines()[-1].startswith("proposed")
    assert int(output.split()[-1]) >= 67

import warnings

import numpy as np
import pytest
from helpers import (
    MATRIX,
    NAMES,
    ROWS,
    assert_close,
    channel,
    labels,
    matrix_words,
    session,
    write_bci2000,
    write_dat,
)

import mne_p300pca as p3

WIDE = ["ABCDEFGH", "IJKLMNOP", "QRSTUVWX", "YZ012345", "6789 .,?", "!%<>&$-+"]


@pytest.mark.parametrize("dtype", [None, "int16", "int32", "float32"])
def test_versions_and_sample_types(dtype, tmp_path):
    volts = write_bci2000(tmp_path / "a.dat", "HI", dtype=dtype)
    raw = p3.io.read_raw_bci2000(tmp_path / "a.dat")
    assert (raw.ch_names, raw.info["sfreq"]) == (NAMES, 128)
    assert_close(raw.get_data(), volts)
    assert sum(name.startswith("target/") for name in raw.annotations.description) == 12


def test_a_six_by_eight_matrix_without_channel_names(tmp_path):
    write_bci2000(tmp_path / "a.dat", "P %", WIDE, "float32", names=[])
    epochs = p3.read_flashes(tmp_path / "a.dat")
    assert epochs.ch_names == ["Ch1", "Ch2", "Ch3", "Ch4"]
    assert len(epochs) == 3 * 3 * 14
    assert epochs.metadata.query("code == 1")["lit"].iloc[0] == list(WIDE[0])
    assert p3.spell(labels(epochs), epochs) == list("P %")


def test_free_spelling_has_no_labels(tmp_path):
    write_bci2000(tmp_path / "a.dat", "HI", copying=False)
    assert p3.read_flashes(tmp_path / "a.dat").metadata["target"].isna().all()
    assert labels(p3.read_flashes(tmp_path / "a.dat", text="HI")).sum() == 12


def test_a_cut_off_run_gives_its_complete_flashes(tmp_path):
    path = tmp_path / "a.dat"
    write_bci2000(path, "HIT")
    whole = p3.read_flashes(path, causal=True)
    path.write_bytes(path.read_bytes()[:-8003])
    with pytest.warns(RuntimeWarning) as caught:
        part = p3.read_flashes(path, causal=True)
    assert any("cut off" in str(warning.message) for warning in caught)
    assert 72 < len(part) < 108
    assert_close(part, whole[: len(part)])


def test_real_speller(data):
    epochs = p3.read_flashes(data / "bci2000/eeg3_1.dat")
    assert 2e-6 < np.median(epochs.get_data().std(axis=2)) < 50e-6
    result = p3.evaluate(epochs)
    assert (result.split, result.flashes["fold"].nunique()) == ("characters", 4)
    assert result.spelled == result.attended == list("T3OF")


def attended(path, **options):
    with warnings.catch_warnings(action="error"):
        table = p3.read_flashes(path, **options).metadata
    return "".join(table.groupby("character")["attended"].first())


def selections(cells, every=36):
    """Choose a cell after each so many flashes."""

    def states(length, onsets):
        ends = onsets[every - 1 :: every] + 130
        return {"SelectedTarget": (8, channel(length, ends[: len(cells)], cells, 9))}

    return states


def test_version_1_numbers_the_columns_first(tmp_path, data):
    write_bci2000(path := tmp_path / "a.dat", "HIT", layout=MATRIX)
    content = path.read_bytes().replace(
        b"TargetDefinitions= ", b"TargetDefinitionMatrix=\t"
    )
    path.write_bytes(content.replace(b" // gains", b" // "))
    assert attended(path) == "HIT"
    assert attended([data / f"wadsworth/aaaS010R0{n}.dat" for n in (1, 4)]) == "THEFOX"


def test_labels_that_disagree_with_the_text(tmp_path):
    write_bci2000(path := tmp_path / "a.dat", "IT")
    with pytest.raises(ValueError, match="text is 'IT'.*spell 'NJ'.*disagree.*rows"):
        p3.read_flashes(path, layout=MATRIX)
    write_bci2000(path, "IT", more=["Speller string TextToSpell= IS"])
    with pytest.warns(RuntimeWarning, match="text is 'IS'.*spell 'IT'.*disagree"):
        assert p3.read_flashes(path).metadata["attended"].iloc[-1] == "T"


def test_accumulated_sequences_make_one_character(tmp_path):
    def states(length, onsets):
        phase = channel(length, onsets, 2, 30)
        return {"PhaseInSequence": (2, phase), **selections([8, 8], 72)(length, onsets)}

    more = ["Speller int AccumulateEvidence= 1", "Speller string TextToSpell= HH"]
    write_bci2000(path := tmp_path / "a.dat", "HHHH", more=more, states=states)
    assert attended(path) == "HH"


def test_a_run_that_goes_on_from_typed_text(tmp_path):
    more = ["Speller string TextToSpell= SUSHI", "Speller string TextResult= SUS"]
    write_bci2000(path := tmp_path / "a.dat", "HI", more=more)
    assert attended(path) == "HI"


def test_a_matrix_of_one_row(tmp_path):
    write_bci2000(path := tmp_path / "a.dat", "CA", ["ABCD"])
    assert attended(path) == "CA"
    table = p3.read_flashes(path).metadata
    assert (len(table), table["target"].sum()) == (24, 6)


@pytest.mark.parametrize(("first", "text"), [(1, "AZ"), (2, "WZ")])
def test_menus(first, text, tmp_path):
    menus = [["AB", ["C", "<GOTO#2>"]], ["WX", "YZ"]]
    nested = " ".join(f"{{ matrix {matrix_words(menu)} }}" for menu in menus)
    more = [
        f"Speller matrix TargetDefinitions= 2 1 {nested}",
        "Speller intlist NumMatrixRows= 2 2 2",
        "Speller intlist NumMatrixColumns= 2 2 2",
        f"Speller int FirstActiveMenu= {first}",
        "Speller string TextToSpell= %",
    ]
    path = tmp_path / "a.dat"
    write_bci2000(path, "AD", ["AB", "CD"], more=more, states=selections([4], 12))
    assert attended(path) == text


def test_a_pause_breaks_the_signal(tmp_path):
    def states(length, onsets):
        late = 40_000 * (np.arange(length) >= 1120)
        return {"SourceTime": (16, (np.arange(length) // 16 * 125 + late) % 2**16)}

    write_bci2000(path := tmp_path / "a.dat", "HI", states=states)
    notes = p3.io.read_raw_bci2000(path).annotations
    assert notes.onset[notes.description == "EDGE boundary"].tolist() == [1120 / 128]


def test_gains_that_are_sums_or_no_voltage(tmp_path):
    more = ["Source floatlist SourceChGain= 4 1/20 (1/10)muV 2*1e-4mV 0.5Ohm"]
    volts = write_bci2000(path := tmp_path / "a.dat", "HI", more=more)
    assert_close(p3.io.read_raw_bci2000(path).get_data("eeg"), volts[:3])
    assert p3.io.inspect(path)[0].left_out == {"PO8": "in Ohm"}
    write_bci2000(path, "HI", more=["Source floatlist SourceChGain= 4 9^9^9 1 1 1"])
    with pytest.raises(ValueError, match="SourceChGain must be a number"):
        p3.read_flashes(path)


def test_an_early_file_without_gains_or_matrix_size(tmp_path):
    raw, onsets, codes, hits = session("HI")
    stored = np.round(raw.get_data().T * 1e6).astype("<i2")
    states = {
        "Recording": (0, 0),
        "StimulusCode": (8, channel(len(stored), onsets, codes, 4)),
        "StimulusType": (1, channel(len(stored), onsets, hits, 4)),
    }
    cells = " ".join(f"{s} {s} 1" for s in "".join(ROWS))
    lines = [
        "Source int SamplingRate= 128",
        f"P3Speller matrix TargetDefinitionMatrix= 36 3 {cells}",
    ]
    write_dat(tmp_path / "early.dat", stored, states, lines)
    table = p3.read_flashes(tmp_path / "early.dat").metadata
    assert table["attended"].unique().tolist() == ["H", "I"]
    assert table["target"].tolist() == hits.tolist()
    assert "SourceChGain" in " ".join(p3.io.inspect(tmp_path / "early.dat")[0].notes)

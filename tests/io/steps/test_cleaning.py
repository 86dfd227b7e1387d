import mne
import pytest
from helpers import assert_close, session

import mne_p300pca as p3
from mne_p300pca.cli import main
from mne_p300pca.core import descriptions_of


@pytest.fixture
def files(tmp_path):
    for seed, text in enumerate(["HELLO", "CAT"]):
        session(text, n_repetitions=8, amplitude=2, random_state=seed)[0].save(
            tmp_path / f"{seed}_raw.fif"
        )
    return sorted(tmp_path.iterdir())


@pytest.mark.parametrize("reference", ["average", ["Fz"]])
def test_cleaning_is_mnes_and_is_accounted_for(files, reference):
    plain = p3.read_flashes(files, tmin=-0.2)
    theirs = plain.copy().set_eeg_reference(reference).apply_baseline((None, 0))
    theirs.drop_bad({"eeg": 40e-6})
    ours = p3.read_flashes(
        files, tmin=-0.2, reference=reference, baseline=(None, 0), reject=40e-6
    )
    assert 0 < len(ours) < len(plain)
    assert_close(ours, theirs)
    assert (ours.baseline, ours.drop_log) == (theirs.baseline, theirs.drop_log)
    lost = plain.metadata.drop(ours.metadata.index)
    for run, file in enumerate(descriptions_of(ours)):
        tally = file.account["markers"]
        assert (tally.unexplained, tally.used) == (
            0,
            (ours.metadata["run"] == run).sum(),
        )
        count = file.dropped.get("target epochs beyond the limit of reject=", 0)
        assert count == lost.query("run == @run")["target"].sum()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"baseline": (None, 0)}, "Set tmin="),
        ({"baseline": 0.2}, "start, stop"),
        ({"reject": 100}, "in volts"),
        ({"reject": 1e-7}, "drops every epoch, most often for"),
        ({"reject": {"eog": 1e-4}}, "names eog"),
        ({"reference": "M1"}, "no channel 'M1'"),
    ],
)
def test_bad_options(files, options, cause):
    with pytest.raises(ValueError, match=cause):
        p3.read_flashes(files[0], **options)


def test_a_model_brings_its_reference_and_baseline_to_spell(files, capsys):
    model, layout = str(files[0].with_name("model.json")), ["--matrix"]
    layout += ["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_"]
    options = [
        "--reference",
        "fz",
        "--tmin",
        "-0.2",
        "--baseline",
        "-0.2",
        "0",
        "--reject",
        "150",
    ]
    assert main(["train", str(files[0]), "-o", model, *layout, *options]) == 0
    assert p3.read_classifier(model).signature_.reference == "Fz"
    capsys.readouterr()
    with mne.use_log_level("warning"):
        assert main(["spell", "--model", model, "--test", str(files[1]), "-q"]) == 0
    told = capsys.readouterr()
    assert (told.out, "reference" in told.err) == ("CAT\n", False)

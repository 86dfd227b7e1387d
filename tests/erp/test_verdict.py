import json

import mne
import numpy as np
import pandas as pd
import pytest
from helpers import labels
from scipy.ndimage import gaussian_filter1d

import mne_p300pca as p3
from mne_p300pca.cli import main
from mne_p300pca.erp import ranking_lines

TIMES = np.arange(33) / 40
SCALP = np.array([0.3, 0.85, 0.9, 0.25])[:, None]


def stimuli(seed, sizes=(), n=90, step=60, latency=0.4, names=("Fz", "Cz", "Pz", "Oz")):
    """Cut epochs from one signal, in which codes 1, 2... evoke waves of some sizes."""
    rng = np.random.default_rng(seed)
    codes = rng.permuted(np.tile(np.arange(1, 7), (n // 6, 1)), axis=1).ravel()
    signal = gaussian_filter1d(rng.normal(0, 10, (4, n * step + 40)), 1)
    signal += signal.mean(axis=0)
    wave = SCALP * np.exp(
        -(((TIMES - latency) / (0.07 if latency > 0.3 else 0.02)) ** 2) / 2
    )
    for index, code in enumerate(codes):
        signal[:, index * step :][:, :33] += (
            dict(enumerate(sizes, 1)).get(code, 0) * wave
        )
    data = np.array([signal[:, k * step :][:, :33] for k in range(n)])
    table = pd.DataFrame({"code": codes, "target": codes == 1})
    return mne.EpochsArray(
        1e-6 * data, mne.create_info(list(names), 40, "eeg"), metadata=table
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    ("n", "step"), [(30, 60), (240, 4)], ids=["5 targets", "overlap"]
)
def test_false_alarms(n, step):
    p_values = np.array(
        [p3.detect_p300(stimuli(k, (), n, step)).p_value for k in range(100)]
    )
    assert np.sum(p_values <= 0.05) <= 10
    assert 0.4 < p_values.mean() < 0.6


@pytest.mark.parametrize("names", [("Fz", "Cz", "Pz", "Oz"), "abcd"])
def test_the_size_time_and_map(names):
    found = p3.detect_p300(stimuli(0, [20], 300, names=names))
    assert (found.found, found.p_value, found.n_targets) == (True, 0.0005, 50)
    assert found.channel in names[1:3]
    assert (found.amplitude, found.latency) == pytest.approx((18e-6, 0.4), rel=0.15)
    assert np.corrcoef(found.scalp_map, SCALP[:, 0])[0, 1] > 0.9
    assert str(found).startswith("There is a P300 (p = 0.0005)")


def test_an_inverted_wave_is_named_and_an_early_one_is_no_p300():
    assert "clearest wave is negative" in str(p3.detect_p300(stimuli(0, [-20])))
    early = [p3.detect_p300(stimuli(k, [30], latency=0.12)).found for k in range(20)]
    assert sum(early) <= 3


@pytest.mark.slow
def test_not_found_says_what_would_have_been():
    none = p3.detect_p300(stimuli(1))
    assert "does not show that there is none" in str(none)
    sizes = [p3.detect_p300(stimuli(k)).detectable_amplitude for k in range(5)]
    found = [
        p3.detect_p300(stimuli(k, [1e6 * np.mean(sizes)])).found for k in range(50)
    ]
    assert 0.6 <= np.mean(found) <= 0.95
    enough = stimuli(1, n=6 * (15 + none.more_targets))
    assert p3.detect_p300(enough).detectable_amplitude == pytest.approx(5e-6, rel=0.2)


def test_drift_a_spike_and_shuffling_do_not_hide_it():
    epochs = stimuli(0, [15])
    mixed = epochs[np.random.default_rng(0).permutation(90)]
    assert p3.detect_p300(mixed).amplitude == pytest.approx(
        p3.detect_p300(epochs).amplitude, rel=0.05
    )
    data = epochs.get_data(copy=False)
    data += np.random.default_rng(0).normal(0, 1e-3, (90, 4, 1))
    data[labels(epochs).argmax(), :, 16] = 10
    assert p3.detect_p300(epochs).found


def test_with_a_model_of_other_epochs():
    known, new = stimuli(0, [15]), stimuli(1, [15])
    model = p3.P300Classifier().fit(known, labels(known))
    assert p3.detect_p300(new, model=model).found
    assert not p3.detect_p300(stimuli(1, [-15]), model=model).found
    assert p3.find_attended(new, model=model)["attended"][1]
    with pytest.raises(ValueError, match="fitted on these very epochs"):
        p3.detect_p300(known, model=model)


@pytest.mark.parametrize(
    ("sizes", "answer", "words"),
    [
        ([0, 0, 60], [3], "3 stood out"),
        ([], [], "does not show"),
        ([30, 30], [], "several"),
    ],
)
def test_which_stimulus(sizes, answer, words):
    epochs = stimuli(0, sizes, 180)
    epochs.metadata = epochs.metadata[["code"]]
    table = p3.find_attended(epochs)
    assert table.index[table["attended"]].tolist() == answer
    assert table["p_value"].is_monotonic_increasing
    assert words in ranking_lines(table)[0]


@pytest.mark.slow
def test_the_best_of_six_is_allowed_for():
    best = [p3.find_attended(stimuli(k, n=36))["p_value"].iloc[0] for k in range(40)]
    assert np.sum(np.array(best) <= 0.05) <= 5
    assert np.mean(best) > 0.38


@pytest.mark.slow
def test_a_symbol_of_a_matrix():
    table = p3.find_attended(p3.simulate_speller("K", sfreq=64, random_state=0), "lit")
    assert table.index[table["attended"]].tolist() == ["K"]


def test_bad_input():
    epochs = stimuli(0)
    for call, cause in (
        (lambda: p3.detect_p300(epochs[:12]), "at least 3 targets"),
        (lambda: p3.detect_p300(epochs.copy().crop(0, 0.3)), "must hold 0.35 to 0.45"),
        (lambda: p3.detect_p300(mne.concatenate_epochs([epochs] * 2)), "copies"),
        (lambda: p3.find_attended(epochs, "target"), "3 or more stimuli"),
        (lambda: p3.find_attended(epochs, "digit"), "no metadata column"),
    ):
        with pytest.raises(ValueError, match=cause):
            call()


def test_the_command_names_a_childs_digit(data, tmp_path, capsys):
    path = str(data / "guess-the-number/Dod_2015_03.vhdr")
    assert main(["detect", path, "--json", "--plot", str(tmp_path / "a.png")]) == 0
    assert json.loads(capsys.readouterr().out)["attended"] == 8
    assert (
        main(["detect", path, "--target", "8", "--plot", str(tmp_path / "b.png")]) == 0
    )
    assert "There is a P300" in capsys.readouterr().out
    assert (tmp_path / "a.png").stat().st_size > 10_000

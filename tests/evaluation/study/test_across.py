import mne
import numpy as np
import pytest
from helpers import auc, labels, session

import mne_p300pca as p3
from mne_p300pca.cli import main


@pytest.fixture
def people():
    """The third has its response inverted, so the others tell nothing of it."""
    options = {"sfreq": 128, "n_repetitions": 8, "ch_names": ["Fz", "Cz", "Pz", "Oz"]}
    found = {
        k: p3.simulate_speller("HI", random_state=n, **options)
        for n, k in enumerate("abcd")
    }
    found["c"].apply_function(lambda signal: -signal)
    for name, epochs in found.items():
        epochs.metadata["subject"] = name
    return found


def test_whole_people_are_held_out(people):
    pooled = mne.concatenate_epochs(list(people.values()))
    result = p3.evaluate(pooled, groups="subject")
    others = mne.concatenate_epochs([people[name] for name in "abd"])
    model = p3.P300Classifier().fit(others, labels(others))
    assert result.group_aucs["c"] == pytest.approx(auc(model, people["c"]))
    assert result.auc == pytest.approx(result.group_aucs.mean())
    assert result.attended == list("HI" * 4)
    order = np.random.default_rng(0).permutation(len(pooled))
    mixed = pooled[order]
    assert (
        p3.evaluate(mixed, groups=mixed.metadata["subject"].tolist()).auc == result.auc
    )

    with pytest.warns(RuntimeWarning, match="4 people, so whole people were held out"):
        assert p3.evaluate(pooled).auc == result.auc
    with pytest.warns(RuntimeWarning, match="4 people.*on both sides"):
        p3.evaluate(pooled, split="blocks", n_folds=2)
    for groups, cause in (("who", "no metadata column"), ([1, 2], "2 groups for")):
        with pytest.raises(ValueError, match=cause):
            p3.evaluate(pooled, groups=groups)


def test_a_study_across_other_channels_and_rates(people):
    people["a"].drop_channels("Fz")
    people["b"].resample(200)
    table = p3.evaluate_study(people, across=True, n_folds=2).set_index("person")
    assert table["auc_across"]["c"] < 0.35 < 0.7 < table["auc"]["c"]
    assert table["auc_across"].drop("c").min() > 0.7
    assert table["p300_p_value"].max() < 0.05
    assert "AUC across people" in "".join(
        p3.make_study_report(table.reset_index()).html
    )


def test_a_model_of_several_people_spells_for_another(tmp_path, capsys):
    (tmp_path / "in").mkdir()
    for seed in range(4):
        raw = session("CAT", n_repetitions=10, amplitude=2, random_state=seed)[0]
        raw.drop_channels(["Fz"] * (seed == 0))
        raw.save(tmp_path / ("new_raw.fif" if seed == 3 else f"in/{seed}_raw.fif"))
    model, new = str(tmp_path / "model.json"), str(tmp_path / "new_raw.fif")
    rows = ["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_"]
    assert (
        main(["train", str(tmp_path / "in"), "-o", model, "--live", "--matrix", *rows])
        == 0
    )
    assert "left out of training, it is 0.9" in capsys.readouterr().out
    assert main(["spell", "--model", model, "--test", new]) == 0
    assert capsys.readouterr().out == "CAT\n"
    assert (
        main(["detect", new, "--model", model, "--plot", str(tmp_path / "a.png")]) == 0
    )
    assert "There is a P300" in capsys.readouterr().out
    live = p3.OnlineSpeller(p3.read_classifier(model), p3.STANDARD_MATRIX, adapt=True)
    assert list(live.ch_names) == ["Cz", "Pz", "PO8"]

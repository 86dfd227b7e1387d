import mne
import numpy as np
import pandas as pd
import pytest
from scipy.ndimage import gaussian_filter1d

import mne_p300pca as p3

TIMES = np.arange(-20, 81) / 100
INFO = mne.create_info(["Cz", "Pz"], 100, "eeg")


def trials(n, seed=0, noise=6.0, size=10.0):
    rng = np.random.default_rng(seed)
    data = gaussian_filter1d(rng.normal(0, noise, (n, 2, 101)), 3)
    data += size * np.exp(-(((TIMES - 0.42) / 0.06) ** 2) / 2)
    return mne.EpochsArray(1e-6 * data, INFO, tmin=-0.2)


def test_a_hand_calculation():
    data = np.zeros((3, 2, 101))
    data[:, :, 50:55] = np.array([1, 2, 3])[:, None, None] * [0, 1, 4, 1, -1]
    row = p3.measure_erp(mne.EpochsArray(data, INFO, tmin=-0.2), (0.3, 0.34)).iloc[0]
    expected = {"n_trials": 3, "mean_amplitude": 2, "mean_amplitude_sme": 3**-0.5}
    expected |= {"peak_amplitude": 8, "peak_latency": 0.32, "area_latency": 0.32}
    assert row[list(expected)].to_dict() == pytest.approx(expected)
    assert row["peak_amplitude_sme"] == pytest.approx(4 * 3**-0.5, rel=0.08)


@pytest.mark.parametrize(("polarity", "size"), [("positive", 10), ("negative", -10)])
def test_the_measures_equal_mnes(polarity, size):
    epochs = trials(30, size=size)
    row = p3.measure_erp(epochs, picks="Pz", polarity=polarity, fraction=0.3).iloc[0]
    evoked = epochs.average("Pz")
    peak = evoked.get_peak(None, 0.3, 0.6, polarity[:3], return_amplitude=True)[1:]
    assert (row["peak_latency"], row["peak_amplitude"]) == pytest.approx(peak)
    assert row["mean_amplitude"] == pytest.approx(
        evoked.copy().crop(0.3, 0.6).data.mean()
    )
    again = p3.measure_erp(evoked, polarity=polarity, fraction=0.3).iloc[0]
    assert again.dropna().to_dict() == pytest.approx(
        row[again.dropna().index].to_dict()
    )
    assert again.filter(like="sme").isna().all()
    if hasattr(mne.stats.erp, "compute_frac_area_latency"):
        theirs = mne.stats.erp.compute_frac_area_latency(
            evoked, 0.3, 0.3, 0.6, mode=polarity[:3]
        )
        assert row["area_latency"] == pytest.approx(
            theirs["fractional_area_latency"][0]
        )


def test_the_errors_agree_with_the_scatter():
    table = pd.concat(p3.measure_erp(trials(30, seed, 25)) for seed in range(300))
    for name in ("mean_amplitude", "peak_amplitude", "peak_latency", "area_latency"):
        typical = np.sqrt((table[f"{name}_sme"] ** 2).mean())
        assert typical == pytest.approx(table[name].std(), rel=0.15)


def test_a_slope_has_no_peak_and_a_negative_wave_no_area():
    ramp = mne.EpochsArray(np.tile(TIMES - 1, (5, 2, 1)), INFO, tmin=-0.2)
    row = p3.measure_erp(ramp).iloc[0]
    assert row.dropna().index.tolist() == [
        "n_trials",
        "mean_amplitude",
        "mean_amplitude_sme",
    ]


def test_conditions_from_columns_after_a_transformer(train):
    clean = p3.SPRPCA(threshold=0.2).fit_transform(train)
    table = p3.measure_erp(clean, picks=["Cz", "Pz"], by=["target", "character"])
    assert table.index.names == ["target", "character"]
    rows = train.metadata.eval("target and character == 2").to_numpy()
    alone = p3.measure_erp(clean[rows], picks=["Cz", "Pz"])
    assert table["mean_amplitude"][True, 2] == pytest.approx(
        alone["mean_amplitude"]["target"]
    )
    figure = p3.viz.plot_erp(train, by="character", picks="Pz", show=False)
    assert len(figure.legends[0].texts) == 5


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"window": (0.5, 0.9)}, "outside the epochs"),
        ({"window": (300, 600)}, "outside the epochs"),
        ({"window": (0.6, 0.3)}, "start, stop"),
        ({"by": "task"}, "no metadata column 'task'"),
        ({"picks": "Oz"}, "Oz"),
        ({"fraction": 50}, "fraction"),
    ],
)
def test_bad_input(options, cause):
    with pytest.raises(ValueError, match=cause):
        p3.measure_erp(trials(4), **options)

import mne
import numpy as np
import pandas as pd
import pytest
from scipy.ndimage import gaussian_filter1d

from mne_p300pca.evaluation import find_peaks


@pytest.mark.parametrize("smoothing", [0.01, 3], ids=["no low-pass", "low-pass"])
def test_noise_passes_for_a_p300_once_in_a_hundred(smoothing):
    rng = np.random.default_rng(0)
    data = gaussian_filter1d(rng.normal(0, 1e-5, (300, 2, 160)), smoothing)
    info = mne.create_info(["Cz", "Pz"], 256, "eeg")
    epochs, alarms = mne.EpochsArray(data, info), 0
    for _ in range(1000):
        epochs.metadata = pd.DataFrame({"target": rng.permutation(300) < 50})
        peak = find_peaks(epochs)[1]
        alarms += peak is not None and peak.significant
    assert 1 <= alarms <= 13

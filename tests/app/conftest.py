import pytest
from pages import CHANNELS

import mne_p300pca as p3


@pytest.fixture(scope="module")
def learned():
    options = {"sfreq": 120, "ch_names": CHANNELS, "amplitude": 2, "causal": "live"}
    known = p3.simulate_speller("BRAIN", random_state=0, **options)
    return p3.P300Classifier().fit(known, known.metadata["target"])

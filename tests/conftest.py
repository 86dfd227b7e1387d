import os
from pathlib import Path

import matplotlib.pyplot as plt
import mne
import pytest
from threadpoolctl import threadpool_limits

import mne_p300pca as p3
from mne_p300pca.online import loopback_only

plt.switch_backend("agg")
mne.set_log_level("warning")
threadpool_limits(1)  # the tests run side by side


@pytest.fixture(scope="session", autouse=True)
def lsl_on_loopback():
    """Keep LSL's traffic on loopback, here and in every process that a test starts."""
    with loopback_only():
        yield


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


class Recordings(type(Path())):
    """The folder of real recordings. Asking for a set that it lacks skips the test."""

    def __truediv__(self, name):
        self._require(name)
        return Path(self) / name

    def glob(self, pattern):
        self._require(pattern)
        return Path(self).glob(pattern)

    def _require(self, name):
        first = Path(name).parts[0].replace("*", "specified")
        if not (Path(self) / first).exists() and "." not in first:
            pytest.skip(f"{first} is not among the recordings: see doc/recordings.rst.")


@pytest.fixture(scope="session")
def data():
    folder = os.environ.get("MNE_P300PCA_DATA")
    if not folder:
        pytest.skip("Set MNE_P300PCA_DATA to the folder of real recordings.")
    return Recordings(Path(folder).resolve())


@pytest.fixture(scope="session")
def iib(data):
    return p3.datasets.load_bci2_iib(path=data / "bci2-iib")


@pytest.fixture(scope="session")
def train():
    return p3.simulate_speller("BRAIN", n_repetitions=8, sfreq=120, random_state=0)


@pytest.fixture(scope="session")
def unseen():
    return p3.simulate_speller("HELLO", n_repetitions=8, sfreq=120, random_state=1)


@pytest.fixture(scope="session")
def model(train):
    return p3.P300Classifier().fit(train, train.metadata["target"])

import pickle

import mne
import numpy as np
import pytest
from helpers import assert_close, labels
from sklearn.model_selection import train_test_split

import mne_p300pca as p3


def plain(epochs):
    return mne.EpochsArray(
        epochs.get_data(), epochs.info, epochs.events, metadata=epochs.metadata
    )


def test_as_sliceable_shares_the_data(train):
    epochs = plain(train)
    sliceable = p3.as_sliceable(epochs)
    assert isinstance(sliceable, mne.Epochs)
    assert np.shares_memory(sliceable.get_data(copy=False), epochs.get_data(copy=False))
    assert sliceable.shape == train.get_data().shape
    assert not hasattr(epochs, "shape")
    with pytest.raises(TypeError, match="Expected mne.Epochs"):
        p3.as_sliceable(train.get_data())


def test_scikit_learn_slices_in_one_step(train):
    first, second = train_test_split(train, shuffle=False, test_size=80)
    assert isinstance(first, p3.SliceableEpochs)
    assert_close(second, train.get_data()[-80:], 0)
    assert second.metadata["code"].tolist() == train.metadata["code"].tolist()[-80:]


def test_a_long_list_names_as_sliceable(train):
    with pytest.warns(RuntimeWarning, match="as_sliceable"):
        p3.ChannelScaler().fit([train[:1]] * 200)


def test_the_flash_table_survives_saving(train, model, tmp_path):
    train.save(tmp_path / "x-epo.fif")
    scores = model.decision_function(train)
    for again in (
        mne.read_epochs(tmp_path / "x-epo.fif"),
        pickle.loads(pickle.dumps(train)),
    ):
        assert p3.spell(scores, again.metadata) == list("BRAIN")
        assert labels(again).dtype == bool


def test_scaler_learns_from_the_training_epochs(train):
    scaled = p3.ChannelScaler().fit_transform(train).get_data()
    assert_close(scaled.std(axis=(0, 2)), np.ones(16))
    assert np.abs(scaled.mean(axis=(0, 2))).max() < 1e-12
    scaler = p3.ChannelScaler(winsorize=0.1).fit(train)
    assert_close(scaler.limits_, np.quantile(train.get_data(), [0.1, 0.9], axis=(0, 2)))
    assert np.abs(scaler.transform(1e3 * train.get_data())).max() < 2.5


def test_labels_that_would_flip_the_target_are_refused(train):
    with pytest.raises(ValueError, match="pos_label='Target'"):
        p3.BLDA().fit(train, np.where(labels(train), "Target", "nontarget"))


def test_an_array_needs_a_rate(train):
    with pytest.raises(ValueError, match="sfreq="):
        p3.DWTFeatures().fit(train.get_data())

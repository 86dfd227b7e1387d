import numpy as np
import pytest
from helpers import MATRIX, assert_close, labels, session

import mne_p300pca as p3


def events_of(onsets, codes):
    return np.column_stack([onsets, 0 * onsets, codes])


def test_layouts():
    assert dict(p3.Layout.matrix(["ABC", "DEF"])) == {
        1: ("A", "D"),
        2: ("B", "E"),
        3: ("C", "F"),
        4: ("A", "B", "C"),
        5: ("D", "E", "F"),
    }
    assert p3.Layout.matrix(["ABC", "DEF"], first="rows")[1] == ("A", "B", "C")
    assert p3.Layout.single(["yes", "no"])[2] == ("no",)
    assert MATRIX.split("a b") == ["A", "_", "B"]


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: p3.Layout.matrix(["AB", "C"]), "equally long"),
        (lambda: p3.Layout.matrix(["AB", "CA"]), "more than once"),
        (lambda: p3.Layout({1: "yes", 2: "no"}), "always flash together"),
        (lambda: MATRIX.split("A?"), "'\\?' of the text"),
    ],
)
def test_bad_layouts(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()


def test_the_flash_table():
    raw, onsets, codes, hits = session()
    epochs = p3.make_flashes(raw, events_of(onsets, codes), MATRIX, text="HI")
    table = epochs.metadata
    assert table["character"].tolist() == [0] * 36 + [1] * 36
    assert table["repetition"].tolist() == list(np.arange(72) // 12 % 3)
    assert table["lit"][0] == list(MATRIX[codes[0]])
    np.testing.assert_array_equal(labels(epochs), hits)
    assert_close(
        epochs.get_data()[5], raw.get_data()[:, onsets[5] : onsets[5] + 103], 0
    )
    unknown = p3.make_flashes(raw, events_of(onsets, codes), MATRIX).metadata
    assert unknown[["attended", "target"]].isna().all(axis=None)


def test_an_oddball_of_a_cropped_recording():
    raw, onsets, _, hits = session()
    whole = p3.make_flashes(raw, events_of(onsets, 1 + hits), target=2)
    assert list(whole.metadata) == ["run", "code", "target"]
    cropped = p3.make_flashes(raw.crop(1), events_of(onsets, 1 + hits), target=2)
    assert_close(cropped, whole, 0)


def test_bad_stretches_drop_their_flashes():
    raw, onsets, codes, _ = session()
    raw.annotations.append(onsets[10] / 128, 0.01, "BAD_blink")
    with pytest.warns(RuntimeWarning, match="dropped 5 of 72"):
        epochs = p3.make_flashes(raw, events_of(onsets, codes), MATRIX, text="HI")
    assert onsets[10] not in epochs.events[:, 0]


def test_a_text_of_the_wrong_length():
    raw, onsets, codes, _ = session()
    with pytest.raises(ValueError, match="3 symbols.*2 characters"):
        p3.make_flashes(raw, events_of(onsets, codes), MATRIX, text="HIT")


def test_a_speller_without_pauses_is_split_by_counting():
    raw, onsets, codes, hits = session(pause=0)
    events = events_of(onsets, codes)
    epochs = p3.make_flashes(raw, events, MATRIX, text="HI", n_repetitions=3)
    np.testing.assert_array_equal(labels(epochs), hits)
    with pytest.raises(ValueError, match="72 flashes do not make whole characters"):
        p3.make_flashes(raw, events, MATRIX, n_repetitions=4)

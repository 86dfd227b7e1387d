import pickle
import string

import numpy as np
import pytest
from helpers import MATRIX

import mne_p300pca as p3

CAPITALS = [*string.ascii_uppercase, "_"]


def best(model, text, symbols=None):
    chances = model(text, symbols)
    return max(chances, key=chances.get)


@pytest.mark.parametrize("text", ["", "THE_", "XQZJ", "42", "é?!", "A" * 500, "日本"])
def test_every_symbol_stays_possible(text):
    symbols = [*MATRIX.symbols, ".", "QU", "Enter", "$"]
    chances = np.array(list(p3.LanguageModel()(text, symbols).values()))
    assert chances.sum() == pytest.approx(1)
    assert chances.min() > 0.01 / len(symbols)


def test_case_and_both_spaces_mean_the_same():
    model = p3.LanguageModel()
    assert model("THE_QUIC") == model("the quic")
    both = [*string.ascii_letters, " ", "."]
    assert best(model, "The quic", both) == "k"
    assert best(model, "It is late. ", both).isupper()


@pytest.mark.parametrize(
    ("language", "text", "symbols", "expected"),
    [
        ("de", "NATURLI", CAPITALS, "C"),
        ("de", "NAT", [*CAPITALS, "Ü", "Ö", "Ä"], "Ü"),
        ("fr", "FRANCAI", CAPITALS, "S"),
        ("ru", "СПАСИБ", None, "О"),
        ("en", "CONSE", ["QU" if c == "Q" else c for c in CAPITALS], "QU"),
    ],
)
def test_languages_accents_and_long_keys(language, text, symbols, expected):
    chances = p3.LanguageModel(language)(text, symbols)
    assert chances[expected] > 0.2


def test_digits_follow_digits():
    model = p3.LanguageModel()
    assert model("ROOM_4")["2"] > 10 * model("ROOM")["2"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1250"])
def test_own_texts_in_any_encoding(encoding, tmp_path):
    (tmp_path / "a.txt").write_text("Zadzwoń później do Żółtaszka", encoding=encoding)
    model = p3.LanguageModel("pl", [tmp_path / "a.txt"])
    assert model.complete("DO_ZOLT", 1, CAPITALS) == ["ZOLTASZKA"]
    assert pickle.loads(pickle.dumps(model))("DO_") == model("DO_")


def test_completions():
    words = p3.LanguageModel().complete("I_NEED_SOME_WAT")
    assert words[0] in ("WATER", "WATCH")
    assert len(set(words)) == 3


def test_bad_input(tmp_path):
    with pytest.raises(ValueError, match="klingon"):
        p3.LanguageModel("klingon")
    with pytest.raises(ValueError, match="cannot write"):
        p3.LanguageModel("ru")("", CAPITALS)
    with pytest.raises(FileNotFoundError):
        p3.LanguageModel(texts=[str(tmp_path / "missing.txt")])
    (tmp_path / "a.pdf").write_bytes(b"%PDF-1.4")
    with pytest.raises(ValueError, match="plain text"):
        p3.LanguageModel(texts=tmp_path / "a.pdf")


def test_a_french_word_ends_at_its_apostrophe():
    model = p3.LanguageModel("fr")
    symbols = [*"ABCDEFGHIJKLMNOPQRSTUVWXYZ'_"]
    text = "J'AI_SOIF_ET_JE_N'AI_PAS_D'EAU_AUJOURD'HUI"
    bits = [-np.log2(model(text[:i], symbols)[c]) for i, c in enumerate(text)]
    assert np.mean(bits) < 2.8
    assert "EAU" in model.complete("DE_L'EA", 1, symbols)

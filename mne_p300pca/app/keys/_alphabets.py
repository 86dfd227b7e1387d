"""The letters and signs that a language's keyboard needs."""

import string

from ...language import letter_shares

#: Letters of an alphabet that are too rare for a word list to show, or that it folds.
_RARE = {
    "ar": "ءآأؤإئةىظ",
    "bg": "йщъьюяѝ",
    "ca": "àçèéíïòóúü",
    "cs": "áčďéěíňóřšťúůýž",
    "da": "æøåé",
    "de": "äöüß",
    "el": "άέήίόύώϊϋξψ",
    "es": "áéíñóúü",
    "fa": "آءئؤأژثظ",
    "fi": "åäö",
    "fr": "àâçèéêëîïôùûüœ",
    "he": "ךםןףץ",
    "hu": "áéíóöőúüű",
    "is": "áðéíóúýþæö",
    "it": "àèéìòù",
    "lt": "ąčęėįšųūž",
    "lv": "āčēģīķļņšūž",
    "mk": "ѓѕјљњќџѐѝ",
    "nb": "æøåé",
    "nl": "éèëïöü",
    "pl": "ąćęłńóśźż",
    "pt": "àáâãçéêíóôõúü",
    "ro": "ăâîșț",
    "ru": "ёъэщ",
    "sh": "čćđšž",
    "sk": "áäčďéíĺľňóôŕšťúýž",
    "sl": "čšž",
    "sv": "åäöé",
    "tr": "çğıöşüâî",
    "uk": "ґєіїщ",
    "ur": "آءئؤژۓ",
    "vi": "ăâđêôơưỳỷỹỵẵẳặẽẻẹẫỡữỗễ",
}
#: Signs that go before the usual ones.
_SIGNS = {
    "ar": "؟،",
    "bn": "।",
    "ca": "·",
    "el": ";",
    "es": "¿¡",
    "fa": "؟،",
    "hi": "।",
    "ur": "؟،۔",
}
_USUAL_SIGNS = ".,?!'-:;()+/@&=%*\"#€$"
#: A letter with a smaller share of running text is taken for a foreign one.
_FOREIGN = 1e-5


def letters_of(language: str | None) -> list[str]:
    """Return a language's letters, as capitals where they have any."""
    shares = letter_shares(language) if language else {"e": 1.0}
    is_latin = sum(shares.get(letter, 0) for letter in string.ascii_lowercase) > 0.3
    own = set(_RARE.get(language or "", ""))
    if not is_latin or language == "vi":
        own |= {
            c for c, share in shares.items() if share > _FOREIGN and not c.isascii()
        }
    letters = [*(string.ascii_lowercase if is_latin else ""), *sorted(own - {"’"})]
    capitals = [capital_of(letter, language) for letter in letters]
    return list(dict.fromkeys(capitals))


def signs_of(language: str | None) -> list[str]:
    """Return signs, the most needed first."""
    return list(dict.fromkeys(_SIGNS.get(language or "", "") + _USUAL_SIGNS))


def n_needed_signs(language: str | None) -> int:
    """Return how many of them no keyboard may lack."""
    return 6 + len(_SIGNS.get(language or "", ""))


def capital_of(letter: str, language: str | None) -> str:
    """Return a letter's capital, or the letter itself if that is not a single one."""
    if language == "tr" and letter == "i":
        return "İ"
    return letter.upper() if len(letter.upper()) == 1 else letter

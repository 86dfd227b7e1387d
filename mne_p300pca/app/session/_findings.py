"""What the speller has found wrong with the signal, in a carer's words."""

from ...online import MISSING_SAMPLES, Contact, OnlineSpeller
from ..keys._texts import Texts

#: The problems that the page shows in lines of their own, which are translated and hold
#: still, or by its keys.
HAVE_OWN_LINES = (
    "bad_channel",
    "channel_recovered",
    "flashes_skipped",
    "no_symbol",
    "unusual_scores",
    "wiring",
)


def contacts_of(speller: OnlineSpeller, is_stalled: bool) -> list[Contact]:
    """Return how each electrode does."""
    if is_stalled:
        return [Contact(each.name, "no signal", None) for each in speller.contacts]
    return speller.contacts


def needs_acceptance(speller: OnlineSpeller) -> bool:
    """Tell whether a fault of the wiring has stopped the speller."""
    return not all(fault.certain for fault in speller.wiring_faults)


def why_stopped(speller: OnlineSpeller, texts: Texts) -> str | None:
    """Say why the signal cannot be typed with, if it cannot."""
    if needs_acceptance(speller):
        return f"{_wiring(speller, texts)} {texts['wiring_stopped']}"
    if speller.trouble == MISSING_SAMPLES:
        return texts["no_eeg"]
    return speller.trouble and texts["bad_contacts"]


def caution(speller: OnlineSpeller, texts: Texts) -> str | None:
    """Say what is wrong with a signal that is still typed with."""
    if speller.trouble:
        return None
    if speller.wiring_faults:
        return f"{_wiring(speller, texts)} {texts['wiring_undone']}"
    return texts["unusual"] if speller.snapshot.unusual else None


def _wiring(speller: OnlineSpeller, texts: Texts) -> str:
    sentences = []
    for fault in speller.wiring_faults:
        is_of_all = fault.kind == "gain" and not fault.channels
        sentence = texts["wiring_all_gain" if is_of_all else f"wiring_{fault.kind}"]
        sentences.append(sentence.replace("{names}", ", ".join(fault.channels)))
    return " ".join(sentences)

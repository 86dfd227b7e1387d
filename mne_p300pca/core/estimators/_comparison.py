"""Compare how some epochs were prepared with how those of training were."""

import math

import mne

from ..flashes._record import stored_record
from ..signals._filters import Band
from ..signals._notes import corrections_in_words
from ..support._problems import warn
from ._signature import Signature


def warn_if_prepared_otherwise(
    got: Signature, epochs: mne.BaseEpochs, fitted: Signature
) -> None:
    """Warn of each step that is known on both sides, and differs."""
    if got.reference and fitted.reference and got.reference != fitted.reference:
        warn(
            "unlike_training",
            f"The reference of these signals ({got.reference}) is not that of fit "
            f"({fitted.reference}), so the results can be much worse. Give both the "
            "same set_eeg_reference, and apply any projectors with apply_proj.",
        )
    if got.band and fitted.band and _is_other_filter(got.band, epochs, fitted.band):
        warn(
            "unlike_training",
            f"The filter of these signals ({got.band}) is not that of fit "
            f"({fitted.band}), so the results can be much worse. Give both the same "
            "l_freq=, h_freq= and causal=.",
        )
    # Interpolation is left aside: another recording may have no bad channel.
    had, has = ([c for c in s.corrections if c != "interpolate"] for s in (fitted, got))
    if had != has:
        warn(
            "unlike_training",
            f"The signals of fit had {corrections_in_words(had)}, and these have "
            f"{corrections_in_words(has)}, so the results can be worse. Give both the "
            "same ocular= and prepare=.",
        )
    # A model that does not know its reference is too old to know its baseline.
    if fitted.reference and (_has_baseline(got) != _has_baseline(fitted)):
        which = "those of fit" if _has_baseline(fitted) else "these signals"
        warn(
            "unlike_training",
            f"Only {which} had a baseline subtracted, so the results can be worse. "
            "Give both the same baseline=.",
        )


def _is_other_filter(got: Band, epochs: mne.BaseEpochs, fitted: Band) -> bool:
    if got == fitted or not (fitted.l_freq or fitted.h_freq):
        return False
    if not (got.l_freq or got.h_freq):
        # Epochs that were made from an array state no filter, whatever they had.
        return stored_record(epochs).was_cut_here
    return got.causal != fitted.causal or not (
        math.isclose(got.l_freq or 0, fitted.l_freq or 0, rel_tol=1e-3)
        and math.isclose(got.h_freq or 0, fitted.h_freq or 0, rel_tol=1e-3)
    )


def _has_baseline(signature: Signature) -> bool:
    """Tell a baseline within the epochs. A file need not show one that is cropped."""
    return signature.baseline is not None and signature.baseline[1] > signature.tmin

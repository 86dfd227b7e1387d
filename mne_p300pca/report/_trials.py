"""The report's parts on single trials."""

import warnings

import mne
import numpy as np

from .. import viz
from ..evaluation import Peak, fit_trials, targets_of
from ..pca import SSPRPCA
from ._page import Page

#: A spread is in doubt if single latencies are less certain by this many ms.
_DOUBTFUL = 15


def add_trials(
    page: Page, epochs: mne.BaseEpochs, p300: Peak | None, channel: str
) -> None:
    """Add the targets by their latency, their aligned average, and what SSPR keeps."""
    targets = epochs[targets_of(epochs)]
    with page.part("Single trials") as title:
        erp = fit_trials(epochs, p300)
        if not erp.found_:
            raise ValueError("No component from 250 to 650 ms is clear enough to time.")
        doubt = 1e3 * erp.measure(targets)["latency_sd"].median()
        is_weak = bool(doubt > 1e3 * erp.latency_spread_ + _DOUBTFUL)
        page.figure(
            title,
            viz.plot_sorted_trials(erp, targets, show=False),
            "Each target, sorted by SingleTrialERP's latency, which is typically "
            f"uncertain by {doubt:.0f} ms. Sorting gives noise some slope too.",
        )
        page.figure(
            "Latency",
            viz.plot_alignment(erp, show=False),
            "Targets less non-targets. The spread is the standard deviation of the "
            "latency across trials, with the noise of measuring it taken out."
            + " These trials are too weak to rule out a much larger spread."
            * is_weak,
        )
    with page.part("Denoised trials") as title:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*kept no component")
            clean = SSPRPCA().fit_transform(targets)
        n_empty = np.count_nonzero(~clean.get_data(copy=False).any(axis=(1, 2)))
        page.figure(
            title,
            viz.plot_erp_images(targets, clean, channel, show=False),
            "Each target trial, before and after SSPRPCA. No figure above uses it."
            + (f" It kept no component in {n_empty} trials." if n_empty else ""),
        )

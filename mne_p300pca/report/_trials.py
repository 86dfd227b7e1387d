"""The report's parts on single trials."""

import warnings

import mne
import numpy as np

from .. import viz
from ..evaluation import Response, fit_trials, targets_of
from ..pca import SSPRPCA
from ._page import Page


def add_trials(page: Page, epochs: mne.BaseEpochs, response: Response) -> None:
    """Add the targets by their latency, their aligned average, and what SSPR keeps."""
    targets = epochs[targets_of(epochs)]
    with page.part("Single trials") as title:
        erp = fit_trials(epochs, response)
        if not erp.found_:
            raise ValueError("No component from 250 to 650 ms is clear enough to time.")
        doubt = 1e3 * erp.measure(targets)["latency_sd"].median()
        is_weak = bool(np.isnan(erp.latency_spread_))
        wave = f"The wave that is timed is {erp.wave_}."
        if erp.amplitude_ < 0:
            wave += " It is not a P300, unless the reference inverts it."
        page.figure(
            title,
            viz.plot_sorted_trials(erp, targets, show=False),
            f"{wave} Each target, sorted by SingleTrialERP's latency, which is "
            f"typically uncertain by {doubt:.0f} ms. Sorting gives noise some slope "
            "too.",
        )
        page.figure(
            "Latency",
            viz.plot_alignment(erp, show=False),
            "Targets less non-targets. The spread is the standard deviation of the "
            "latency across trials, with the noise of measuring it taken out."
            + " These trials are too few or too weak to tell it."
            * is_weak,
        )
    with page.part("Denoised trials") as title:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*kept no component")
            clean = SSPRPCA().fit_transform(targets)
        n_empty = np.count_nonzero(~clean.get_data(copy=False).any(axis=(1, 2)))
        page.figure(
            title,
            viz.plot_erp_images(targets, clean, response.best_channel, show=False),
            "Each target trial, before and after SSPRPCA. No figure above uses it."
            + (f" It kept no component in {n_empty} trials." if n_empty else ""),
        )

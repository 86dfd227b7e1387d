"""The figure of the stimuli that may have been attended."""

from __future__ import annotations

from typing import TYPE_CHECKING

import mne
import numpy as np
import pandas as pd

from ..core import Picks, huge_waves, read_input
from ..erp import candidates_in, detect_p300
from ._common import (
    OTHER,
    TARGET,
    draw_means,
    finish,
    legend_below,
    panels_of,
    plain,
    unit_of,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ._common import Panels

_MOST_SHOWN = 12


def plot_candidates(
    epochs: mne.BaseEpochs,
    ranking: pd.DataFrame,
    by: str | None = "code",
    *,
    picks: Picks | None = None,
    axes: Panels | None = None,
    show: bool = True,
) -> Figure:
    """Plot the response to each candidate beside that to all others, best first.

    Parameters
    ----------
    epochs : mne.Epochs
        The epochs, in volts.
    ranking : pandas.DataFrame
        What :func:`~mne_p300pca.find_attended` made of them. At most 12 rows are shown.
    by : str | None
        What that was given.
    picks : str | int | slice | list | None
        The channels to average, :ref:`as in MNE <picks>`. By default the one at which
        the best candidate stands out most, which flatters it.
    axes : list of matplotlib.axes.Axes | None
        Where to draw. By default in a new figure.
        One for each candidate shown.
    show : bool
        Whether to show the figure.

    Returns
    -------
    matplotlib.figure.Figure
        The means with their standard errors, without epochs that are not EEG. Only a
        candidate that is clearly attended is drawn in orange.
    """
    batch = read_input(epochs)
    names, members = candidates_in(batch, by)
    if not ranking.index.isin(names).all():
        raise ValueError(f"The ranking is not of these epochs and by={by!r}.")
    shown = ranking[:_MOST_SHOWN]
    masks = members[names.get_indexer(shown.index)]
    if picks is None and masks[0].sum() >= 3:
        picks = detect_p300(epochs, masks[0]).channel
    rows = batch.pick(picks)
    unit, factor = unit_of(batch.info(rows))
    waves = batch.data[:, rows].mean(axis=1)
    sound = ~huge_waves(waves)
    figure, panels = panels_of(2.6, 2.1, len(shown), 3, axes, sharex=True, sharey=True)
    for panel, mask, row in zip(panels, masks, shown.itertuples(), strict=True):
        colour = TARGET if row.attended else OTHER
        groups = [(sound & ~mask, "Others", "0.5"), (sound & mask, "Candidate", colour)]
        draw_means(panel, batch.signature.times, factor * waves, groups)
        panel.set_title(
            f"{plain(row.Index)}: {row.n_trials} trials, p = {row.p_value:.2g}",
            size="medium",
        )
    where = (
        ", ".join(np.array(batch.signature.names)[rows]) if len(rows) <= 3 else "Mean"
    )
    for panel in panels[::3]:
        panel.set_ylabel(f"{plain(where)} ({unit})")
    for panel in panels[-3:]:
        panel.set_xlabel("Time (s)")
    lines = panels[-1].get_legend_handles_labels()[0]
    legend_below(figure, axes, lines, ["All others", "The candidate"])
    return finish(figure, show)

"""Put the report together."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .. import viz
from ..classifiers import P300Classifier
from ..core import (
    NO_EYES,
    Band,
    PathLike,
    Verbose,
    account_lines,
    check_writable,
    data_channels,
    descriptions_of,
    find_eye_movements,
    flat_channels,
    is_simulated,
    log_level,
    summary_lines,
    symbols_of,
    threads,
)
from ..evaluation import (
    Evaluation,
    classes_of,
    evaluate,
    evaluation_methods,
    find_response,
    labelled,
    targets_of,
)
from ..viz import can_map, draw_channels
from ._electrodes import TOLERANCE, Ranking, windows_within
from ._page import Page, versions
from ._summary import decoding_lines, response_lines
from ._trials import add_trials


def make_report(
    epochs: mne.BaseEpochs,
    path: PathLike | None = None,
    *,
    evaluation: Evaluation | None = None,
    title: str = "P300 report",
    settings: Mapping[str, Any] | None = None,
    overwrite: bool = False,
    verbose: Verbose = None,
) -> mne.Report:
    """Report whether there is a P300, where and when, and how well it decodes.

    A part that does not apply is left out, with the reason.

    Parameters
    ----------
    epochs : mne.Epochs
        Labelled flashes in volts, as :func:`read_flashes` gives them.
    path : path-like | None
        Where to write the self-contained HTML file. None writes nothing.
    evaluation : Evaluation | None
        What :func:`evaluate` made of these epochs. By default it is run here.
    title : str
        The title.
    settings : mapping | None
        More rows for the table of settings, such as the names of the files.
    overwrite : bool
        Whether to replace an existing file.
    verbose : bool | str | int | None
        MNE's logging level. Progress bars show at ``"info"``.

    Returns
    -------
    mne.Report
        The report, which you can add to and save again.
    """
    if path is not None:
        path = Path(path).expanduser()
        check_writable(path, overwrite)
    epochs = labelled(epochs)
    with log_level(verbose):
        result = evaluation or evaluate(epochs)
        if not np.array_equal(result.flashes["target"], targets_of(epochs)):
            raise ValueError("The evaluation is not of these epochs.")
        page = Page(title)
        ranking = None
        with threads() as start:
            if result.auc > result.chance_auc:
                ranking = Ranking(epochs, result.flashes["fold"].to_numpy(), start)
            summary = _add_findings(page, epochs, result)
            rows = _settings(epochs, settings).items()
            page.text("Summary", summary + _add_electrodes(page, epochs, ranking))
        page.text("Methods", [evaluation_methods(epochs, result)])
        page.table("Settings and versions", rows)
    if path is not None:
        page.save(Path(path), overwrite)
    return page.report


def _add_findings(page: Page, epochs: mne.BaseEpochs, result: Evaluation) -> list[str]:
    """Add the parts on the response and its decoding, and return their summary."""
    response = find_response(epochs)
    summary = response_lines(result, response) + decoding_lines(result)
    if is_simulated(epochs.info):
        summary.insert(0, "This EEG is simulated.")
    page.text("Summary", summary)
    _add_reading(page, epochs)
    _add_eyes(page, epochs)
    _add_repairs(page, epochs)
    _add_responses(page, epochs, [response.best_channel, response.channel])
    add_trials(page, epochs, response)
    _add_decoding(page, result)
    return summary


def _add_reading(page: Page, epochs: mne.BaseEpochs) -> None:
    if files := descriptions_of(epochs):
        doubts = [f"Warning: {told}" for file in files for told in file.warnings]
        page.text("What was read", summary_lines(files) + account_lines(files) + doubts)
        with page.part("The response against the lag") as title:
            page.figure(
                title,
                viz.plot_lags(epochs, show=False),
                "How much targets differ from the other flashes, at each lag from "
                "their markers. A peak outside the shaded stretch means that the "
                "markers or the labels are out of step with the EEG.",
            )


def _add_eyes(page: Page, epochs: mne.BaseEpochs) -> None:
    eyes = find_eye_movements(epochs)
    counts = NO_EYES if eyes is None else eyes.in_words(classes_of(targets_of(epochs)))
    page.text("Blinks and saccades", [counts])


def _add_repairs(page: Page, epochs: mne.BaseEpochs) -> None:
    with page.part("Failed channels") as title:
        model = P300Classifier().fit(epochs, targets_of(epochs))
        shares = (model.failed_channels(epochs) != "").mean()
        often = [
            f"{name} ({share:.0%})" for name, share in shares.items() if share >= 0.01
        ]
        page.figure(
            title,
            viz.plot_repairs(model, epochs, show=False),
            "Where P300Classifier replaces a channel from the others, or leaves it "
            f"out. In 1% of the epochs or more: {', '.join(often) or 'none'}.",
        )


def _add_responses(page: Page, epochs: mne.BaseEpochs, channels: list[str]) -> None:
    usual = [name for name in ("Cz", "Pz") if name in data_channels(epochs.info)]
    channels = list(dict.fromkeys(channels + usual))[:3]
    page.figure(
        "Target and non-target responses",
        viz.plot_erp(epochs, channels=channels, show=False),
        "Means, with their standard errors. A ripple in both is the response to the "
        "neighbouring flashes.",
    )
    windows = windows_within(epochs)
    caption = "The F-score of each channel: higher where targets stand out."
    if not can_map(epochs.info):
        caption += (
            " Scalp maps are left out: they need positions for four channels, which "
            "come with standard names."
        )
    with page.part("Where and when") as title:
        page.figure(title, viz.plot_f_score(epochs, None, windows, show=False), caption)


def _add_decoding(page: Page, result: Evaluation) -> None:
    flashes = result.flashes
    page.figure(
        "ROC curve",
        viz.plot_roc(
            flashes["target"], flashes["score"], folds=flashes["fold"], show=False
        ),
        "Single flashes, each scored by a classifier that had not seen it. The curve "
        "is the mean over the folds.",
    )
    with page.part("Accuracy and transfer rate") as title:
        if result.curve is None:
            raise ValueError("The flashes have no layout, so nothing can be spelled.")
        n_characters = flashes["character"].nunique()
        if n_characters < 2:
            raise ValueError("It needs a character held out, and there is only one.")
        page.figure(
            title,
            viz.plot_accuracy(
                result.curve, len(symbols_of(flashes["lit"])), show=False
            ),
            f"From {n_characters} characters; every disjoint block of repetitions is "
            "one attempt. The transfer rate counts the pauses between characters.",
        )


def _add_electrodes(
    page: Page, epochs: mne.BaseEpochs, ranking: Ranking | None
) -> list[str]:
    """Add the part on electrodes, and return its line for the summary."""
    with page.part("Best electrodes") as title:
        if ranking is None:
            raise ValueError("Decoding is at chance, so a ranking would be noise.")
        found = ranking.result()
        total = found.table.index[-1]
        chosen = found.table["channels"][found.enough]
        rows = [
            (size, f"{auc:.3f}", "all" if size == total else ", ".join(names))
            for size, auc, names in found.table.itertuples()
        ]
        page.table(
            title,
            [("Electrodes", "AUC", "Which"), *rows],
            "The AUC is P300Classifier's on held-out flashes, with the search repeated "
            "inside each of up to three folds. The names are from a search on all "
            "flashes; neighbouring electrodes are often as good.",
        )
        with page.part("Electrodes on the head") as title:
            figure = draw_channels(epochs.info, chosen)
            page.figure(title, figure, f"The fewest within {TOLERANCE} AUC of all.")
        if found.enough == total:
            return [
                f"No smaller set tried is within {TOLERANCE} AUC of all electrodes."
            ]
        return [
            f"Electrodes: {found.enough} of the {total} come within {TOLERANCE} AUC of "
            f"all ({', '.join(chosen)})."
        ]
    return []


def _marked_channels(epochs: mne.BaseEpochs) -> Iterator[str]:
    railed = {name for file in descriptions_of(epochs) for name in file.railed}
    for name, is_flat in flat_channels(epochs).all().items():
        if is_flat:
            yield f"{name} (flat)"
        else:
            yield f"{name} (railed)" if name in railed else name


def _settings(epochs: mne.BaseEpochs, more: Mapping[str, Any] | None) -> dict[str, Any]:
    return {
        **(more or {}),
        "Channels": ", ".join(_marked_channels(epochs)),
        "Rate": f"{epochs.info['sfreq']:g} Hz",
        "Window": f"{epochs.tmin:.3g} to {epochs.tmax:.3g} s",
        "Filter": Band.of(epochs.info),
        "Versions": versions(),
    }

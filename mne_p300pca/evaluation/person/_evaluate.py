"""Cross-validation that keeps overlapping epochs on one side."""

from collections.abc import Generator
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd
from joblib import Parallel, delayed, effective_n_jobs
from sklearn.base import clone

from ..._names import SPLITS
from ...classifiers import P300Classifier, flash_scores
from ...core import (
    Array,
    SliceableEpochs,
    Verbose,
    apart_finding,
    as_sentence,
    as_sliceable,
    below_chance,
    check_choice,
    check_number,
    check_signal,
    class_folds,
    classes_lie_apart,
    collect_problems,
    copied_epochs,
    data_channels,
    descriptions_of,
    find_bursts,
    flash_table,
    flash_timing,
    flashes_per_repetition,
    fold_labels,
    held_out_auc,
    held_out_splits,
    is_speller,
    log_level,
    progress,
    read_input,
    read_labels,
    symbols_of,
    threads,
    time_order,
    times_matrix,
    warn,
)
from ...speller import Language, accuracy_curve, information_transfer_rate, spell
from ._condensed import condensed
from ._eyes import eyes_finding
from ._groups import aucs_by_group, inner_groups, people_in, pooled_finding, read_groups

_LEAST_BLOCK = 6


@dataclass(frozen=True)
class Evaluation:
    """How well held-out flashes were decoded.

    Attributes
    ----------
    flashes : pandas.DataFrame
        The flash table, with each flash's ``fold`` and held-out ``score``.
    split : str
        What the folds are made of.
    auc : float
        The area under the ROC curve: a weighted mean over the folds. Pooling the
        ``score`` of all folds would give too low an AUC.
    chance_auc : float
        The AUC that about 1 in 100 such recordings without a response would exceed.
    curve : pandas.DataFrame | None
        For a speller, :func:`accuracy_curve` with ``transfer_rate`` in bits a minute,
        pauses included. With a language, ``without_language`` is the plain accuracy.
    attended, spelled : list of str | None
        For a speller, the symbols attended and those spelled from all repetitions.
    findings : tuple of str
        What looks wrong with the flashes or the result. See :doc:`/checks`.
    auc_interval : tuple of float
        The 95% interval of ``auc``, for more flashes like those of this recording.
    group_aucs : pandas.Series | None
        Where whole groups were held out, the AUC of each.
    classifier : str
        The estimator, with the parameters that were set.
    """

    flashes: pd.DataFrame
    split: str
    auc: float
    chance_auc: float
    curve: pd.DataFrame | None = None
    attended: list[str] | None = None
    spelled: list[str] | None = None
    findings: tuple[str, ...] = ()
    auc_interval: tuple[float, float] = (0.0, 1.0)
    group_aucs: pd.Series | None = None
    classifier: str = ""

    def to_dict(self) -> dict[str, Any]:
        """Return the figures as plain types, for JSON."""
        curve = self.curve
        return {
            "n_flashes": len(self.flashes),
            "n_targets": int(self.flashes["target"].sum()),
            "split": self.split,
            "n_folds": self.flashes["fold"].nunique(),
            "auc": self.auc,
            "auc_interval": list(self.auc_interval),
            "group_aucs": None
            if self.group_aucs is None
            else {str(k): v for k, v in self.group_aucs.dropna().items()},
            "chance_auc": self.chance_auc,
            "attended": self.attended,
            "spelled": self.spelled,
            "findings": list(self.findings),
            "curve": None if curve is None else curve.reset_index().to_dict("records"),
        }


def evaluate(
    epochs: mne.BaseEpochs,
    estimator: Any = None,
    *,
    split: str = "auto",
    groups: Any = None,
    n_folds: int = 10,
    n_jobs: int | None = None,
    language: Language = None,
    verbose: Verbose = None,
) -> Evaluation:
    """Cross-validate a classifier on flashes, without leaks between neighbours.

    Folds are contiguous, and a training epoch that overlaps a held-out one is
    left out.

    Parameters
    ----------
    epochs : mne.Epochs
        Flashes with a ``target`` column in their metadata. Their events give the order
        recorded. Those without a label are left out, and so are copies of other epochs.
    estimator : estimator | None
        Any classifier of Epochs. By default :class:`P300Classifier`. A search whose
        splitter needs groups gets those that are held out, or else the characters,
        runs, pauses or blocks of its training part.
    split : "auto" | "characters" | "runs" | "pauses" | "blocks"
        What to hold out whole. ``"pauses"`` are the stretches between pauses in the
        flashes, and ``"blocks"`` equal parts. ``"auto"`` takes the first that applies.
        Where the classes lie apart in time, it cuts each class into blocks.
    groups : str | array, shape (n_epochs,) | None
        A metadata column or an array, such as each flash's person. Whole groups are
        then held out. With ``split="auto"``, that is also done for several people that
        a column such as ``subject``, or the names of BIDS files, show.
    n_folds : int
        The most folds. With more characters or runs, neighbours share a fold.
    n_jobs : int | None
        The number of joblib workers.
    language : LanguageModel | str | callable | None
        Spell with this language, as :func:`spell` does.
    verbose : bool | str | int | None
        MNE's logging level. The progress bar shows at ``"info"``.

    Returns
    -------
    Evaluation
        The held-out scores, and what they come to.

    Examples
    --------
    >>> import mne_p300pca as p3
    >>> result = p3.evaluate(p3.simulate_speller("CAT", random_state=0))
    >>> result.auc > result.chance_auc, result.spelled
    (True, ['C', 'A', 'T'])
    """
    check_choice("split", split, SPLITS)
    check_number("n_folds", n_folds, 2, integer=True)
    if groups is not None and split != "auto":
        raise ValueError("Give groups= or split=, not both.")
    epochs = as_sliceable(epochs)
    given = (
        None
        if groups is None
        else pd.Series(read_groups(epochs, groups), epochs.selection)
    )
    with collect_problems() as left_out:
        epochs = labelled(epochs)
    check_signal(epochs)
    order = time_order(epochs)
    back = order if isinstance(order, slice) else np.argsort(order)
    epochs = epochs if isinstance(order, slice) else epochs[order]
    table = flash_table(epochs)
    assert table is not None
    y = targets_of(epochs)
    if language is not None and not is_speller(table):
        raise ValueError("A language needs a speller: this recording has no layout.")
    people = people_in(epochs) if given is None else None
    pooled = pooled_finding(people, split)
    members = people if split == "auto" else None
    if given is not None:
        members = given[~given.index.duplicated()].loc[epochs.selection].to_numpy()
    if members is None:
        split, folds, splits = make_folds(epochs, y, split, n_folds)
    else:
        split = (
            "people"
            if given is None
            else groups
            if isinstance(groups, str)
            else "groups"
        )
        folds = fold_labels(pd.factorize(members)[0], n_folds)
        splits = held_out_splits(epochs, folds)
    estimator = P300Classifier() if estimator is None else estimator
    scores = np.empty(len(y))
    with (
        log_level(verbose),
        closing(_held_out(estimator, epochs, y, splits, n_jobs, members)) as results,
    ):
        for test, held_out in progress(results, "Cross-validation", len(splits)):
            scores[test] = held_out
    # People's scores have offsets of their own, also within one fold.
    found = held_out_auc(
        y, scores, folds if members is None else pd.factorize(members)[0]
    )
    own = [
        pooled,
        apart_finding(y) if members is None else None,
        below_chance(found.auc, found.by_luck),
    ]
    findings = [each.message for each in left_out] + [*_findings(epochs, own)]
    if eyes := eyes_finding(epochs, y, scores, folds):
        findings.append(eyes)
        warn("eyes", eyes)
    result = Evaluation(
        table.assign(target=y, fold=folds, score=scores).iloc[back],
        split,
        found.auc,
        found.by_luck,
        findings=tuple(findings),
        auc_interval=found.interval,
        group_aucs=None if members is None else aucs_by_group(y, scores, members),
        classifier=described(estimator),
    )
    return _with_spelling(result, language) if is_speller(table) else result


def described(estimator: Any) -> str:
    """Name an estimator on one line. None is the default one."""
    return " ".join(repr(P300Classifier() if estimator is None else estimator).split())


def _with_spelling(result: Evaluation, language: Language) -> Evaluation:
    """Add what the held-out scores of a speller spell."""
    table = result.flashes
    scores = table["score"].to_numpy()
    curve = accuracy_curve(scores, table, language=language)
    if language is not None:
        curve["without_language"] = accuracy_curve(scores, table)["accuracy"]
    if "onset" in table:
        interval, pause = flash_timing(table)
        seconds = (
            curve.index.to_numpy() * flashes_per_repetition(table) * interval + pause
        )
        curve["transfer_rate"] = information_transfer_rate(
            curve["accuracy"], len(symbols_of(table["lit"])), seconds
        )
    attended = table.groupby("character")["attended"].first().tolist()
    spelled = spell(scores, table, language=language)
    return replace(result, curve=curve, attended=attended, spelled=spelled)


def _findings(epochs: mne.BaseEpochs, own: list[str | None]) -> tuple[str, ...]:
    """Return the reader's findings, and warn of those that are new."""
    files = descriptions_of(epochs)
    findings = [
        f"{Path(file.file).name}: {finding}"
        for file in files
        for finding in file.findings
    ]
    for finding in filter(None, own):
        if not any(finding in file.findings for file in files):
            findings.append(as_sentence(finding))
            warn("finding", findings[-1])
    return tuple(findings)


def labelled(epochs: mne.BaseEpochs) -> SliceableEpochs:
    """Keep the flashes whose label is known, and of any copies only the first."""
    epochs = as_sliceable(epochs)
    if epochs.metadata is None or "target" not in epochs.metadata:
        raise ValueError(
            "The epochs need a metadata column target, as read_flashes gives them."
        )
    known = epochs.metadata["target"].notna().to_numpy()
    if not known.any():
        raise ValueError(
            "No flash has a label. Give the attended symbols as text= (--text)."
        )
    if not known.all():
        warn(
            "flashes_dropped",
            f"Left out {np.count_nonzero(~known)} flashes without a label.",
        )
        epochs = epochs[known]
    picks = [epochs.ch_names.index(name) for name in data_channels(epochs.info)]
    is_copy = copied_epochs(epochs.get_data(copy=False), picks)
    if is_copy.any():
        warn(
            "duplicate",
            f"Left out {is_copy.sum()} epochs that are copies of others, since they "
            f"would be tested on themselves. {(~is_copy).sum()} are distinct.",
        )
        epochs = epochs[~is_copy]
    return epochs


def targets_of(epochs: mne.BaseEpochs) -> Array:
    """Tell which labelled flashes are targets."""
    return read_labels(epochs.metadata["target"], len(epochs))[1]


def make_folds(
    epochs: mne.BaseEpochs, y: Array, split: str, n_folds: int
) -> tuple[str, Array, list[tuple[Array, Array]]]:
    """Return what is held out, each flash's fold, and the splits."""
    if split == "auto" and classes_lie_apart(y):
        # Blocks of time would hold one class each, and reverse the AUC.
        folds = class_folds(y, min(n_folds, y.sum(), (~y).sum()))
        return "blocks of each class", folds, held_out_splits(epochs, folds)
    table = flash_table(epochs)
    assert table is not None
    units = {
        "characters": table.get("character"),
        "runs": table.get("run"),
        "pauses": find_bursts(epochs.events[:, 0]),
        "blocks": np.arange(len(y)),
    }
    for name in units if split == "auto" else [split]:
        if units[name] is None or len(np.unique(units[name])) < 2:
            continue
        # Targets are compared within their fold, so a block must not be too small.
        most = max(2, len(y) // _LEAST_BLOCK) if name == "blocks" else n_folds
        folds = fold_labels(units[name], min(n_folds, most))
        if not np.intersect1d(folds[y], folds[~y]).size:
            continue
        # One stray pause would leave a stump to train on.
        if name == "pauses" != split and np.bincount(folds).max() > 0.6 * len(y):
            continue
        splits = held_out_splits(epochs, folds)
        if all(np.bincount(y[train], minlength=2).min() >= 2 for train, _ in splits):
            return name, folds, splits
    raise ValueError(
        f"The flashes cannot be split{'' if split == 'auto' else ' by ' + split}: that "
        "needs at least two parts, 2 targets and 2 non-targets outside each, and both "
        "classes inside one."
    )


def _held_out(
    estimator: Any,
    epochs: SliceableEpochs,
    y: Array,
    splits: list[tuple[Array, Array]],
    n_jobs: int | None,
    members: Array | None,
) -> Generator[tuple[Array, Array], None, None]:
    matrix, short = condensed(estimator, epochs)
    X = epochs if matrix is None else times_matrix(read_input(epochs).data, matrix)
    tasks = [(short, X, y, *parts, members) for parts in splits]
    if matrix is not None and n_jobs is None and effective_n_jobs(n_jobs) == 1:
        with threads() as start:
            yield from (job.result() for job in [start(_score, *t) for t in tasks])
    else:
        jobs = (delayed(_score)(*task) for task in tasks)
        yield from Parallel(n_jobs, return_as="generator")(jobs)


def _score(
    estimator: Any,
    epochs: Any,
    y: Array,
    train: Array,
    test: Array,
    members: Array | None,
) -> tuple[Array, Array]:
    known = epochs[train]
    groups = inner_groups(estimator, known, None if members is None else members[train])
    model = clone(estimator).fit(known, y[train], **groups)
    return test, flash_scores(model, epochs[test])

"""The methods paragraph of an evaluation, of one person or of a study."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import mne
import pandas as pd

from ..core import Record, record_of
from ..io import preprocessing_sentences
from .person._evaluate import Evaluation
from .study._results import PersonResult

#: Where a study's table keeps what its methods are made from.
_METHODS = "methods"
_AUC = (
    "Training epochs that overlapped a held-out one were left out. The area under the "
    "ROC curve (AUC) was taken within each fold, and averaged."
)
_VERDICT = (
    "A response was tested for by permuting the labels (detect_p300), at p ≤ 0.05."
)


def evaluation_methods(epochs: mne.BaseEpochs, result: Evaluation) -> str:
    """Describe how one person was evaluated, for a paper."""
    flashes = result.flashes
    sentences = [
        *preprocessing_sentences([record_of(epochs)]),
        f"{result.classifier or 'The classifier'} was cross-validated on "
        f"{len(flashes)} labelled flashes ({flashes['target'].sum()} targets), in "
        f"{flashes['fold'].nunique()} folds by {result.split}.",
        _AUC,
        _VERDICT,
    ]
    return " ".join(sentences)


def keep_methods(
    study: pd.DataFrame,
    results: Sequence[PersonResult],
    classifiers: Mapping[str, str],
    n_folds: int,
) -> None:
    """Store with a study's table what ``study_methods`` needs."""
    people = {each.person: [each.preprocessing, each.split] for each in results}
    stored = {"people": people, "classifiers": classifiers, "n_folds": n_folds}
    study.attrs[_METHODS] = json.dumps(stored)


def study_methods(study: pd.DataFrame) -> str:
    """Describe how the people in a study's table, or in some rows, were evaluated."""
    stored: dict[str, Any] = json.loads(study.attrs.get(_METHODS, "{}"))
    people = stored.get("people", {})
    done = study["person"][study["error"].isna()].tolist()
    if not done or set(done) - set(people):
        raise ValueError("The table holds no record of anyone who was evaluated.")
    read = (name for name in study["person"] if name in people and people[name][0])
    records = {name: Record(**people[name][0]) for name in read}
    analysed = [records.pop(name) for name in done]
    splits = Counter(people[name][1] for name in done)
    units = [s if len(splits) == 1 else f"{s} (n = {n})" for s, n in splits.items()]
    classifiers = " and ".join(stored["classifiers"].values())
    sentences = [
        *preprocessing_sentences(analysed, list(records.values())),
        f"Of {len(study)} people, {len(done)} were evaluated. Each needed labelled "
        "flashes, and plausible EEG in nine epochs of ten.",
        f"Within each person, we cross-validated {classifiers}, in up to "
        f"{stored['n_folds']} folds by {' or '.join(units)}.",
        _AUC,
        _VERDICT,
    ]
    if "auc_across" in study:
        sentences.append(
            "Each person was also scored by a classifier of all the others, on the "
            "channels that they share."
        )
    if len(stored["classifiers"]) > 1:
        sentences.append(
            "Classifiers were compared by Wilcoxon's signed-rank test, with Holm's "
            "correction."
        )
    return " ".join(sentences)

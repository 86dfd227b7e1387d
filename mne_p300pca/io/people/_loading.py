"""Load one person of a study, and notice a recording that is filed under two."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import mne

from ..._settings import Settings
from ...core import data_channels, epoch_prints, log_level
from ..loading._from_epochs import FOR_EPOCHS
from ..loading._keywords import split_keywords
from ..loading._load import load
from ..loading._trials import Needs, Trials, UnusableError
from ._storing import PersonRecord

#: People who share more than this share of their epochs have one recording.
_SHARED = 0.1


def check_options(
    sources: Mapping[str, Any], keywords: Mapping[str, Any], defaults: Settings
) -> None:
    """Check the options once for everyone, and refuse any that nobody can take."""
    _, options = split_keywords(keywords, defaults)
    others = [name for name in options if name not in FOR_EPOCHS]
    if others and all(isinstance(s, mne.BaseEpochs) for s in sources.values()):
        raise ValueError(f"{others[0]}= applies to files, and these are Epochs.")


def load_person(
    person: PersonRecord, source: Mapping[str, Any], defaults: Settings, needs: Needs
) -> Trials:
    """Load the ``paths`` or ``epochs`` of a source, and note what was done to them."""
    keywords = dict(source)
    data = keywords.pop("epochs" if "epochs" in keywords else "paths")
    try:
        with log_level("warning"):
            trials = load(data, keywords, defaults, needs)
    except UnusableError as error:
        person.preprocessing = None if error.record is None else asdict(error.record)
        raise
    person.preprocessing = asdict(trials.record)
    epochs = trials.epochs
    rows = [epochs.ch_names.index(name) for name in sorted(data_channels(epochs.info))]
    person.prints = epoch_prints(epochs.get_data(copy=False), rows)
    return trials


def find_copies(people: Sequence[PersonRecord]) -> dict[str, str]:
    """Return each person who has an earlier one's recording, with that one's name."""
    owners: dict[str, int] = {}
    copies = {}
    for index, person in enumerate(people):
        shared = Counter(owners[key] for key in person.prints if key in owners)
        for other, count in shared.most_common(1):
            if count > _SHARED * min(len(person.prints), len(people[other].prints)):
                copies[person.person] = people[other].person
        owners = dict.fromkeys(person.prints, index) | owners
    return copies

"""The part of a study's report on the eyes, and on what was corrected."""

import re

import pandas as pd

from ..core import NO_EYES
from ._page import Page


def add_artefacts(page: Page, people: pd.DataFrame) -> None:
    """Show the columns of ``artefact_columns``."""
    columns = {"person": ("Person", "{}")}
    for name in people:
        if match := re.fullmatch("n_(blinks|saccades)_(.*)", name):
            columns[name] = f"{match[1].capitalize()} in {match[2]}", "{}"
    note = "Epochs with a blink or a saccade, before any correction or rejection."
    note = note if len(columns) > 1 else NO_EYES
    columns["n_components_removed"] = "ICA components removed", "{}"
    columns["interpolated"] = "Interpolated", "{}"
    if people.columns.isin(list(columns)).sum() > 1:
        page.frame("Eyes and corrections", people, columns, note)
    else:
        page.text("Eyes and corrections", [note])

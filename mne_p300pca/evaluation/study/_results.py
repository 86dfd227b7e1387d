"""A person's results in a study: their fields, and the table of all."""

import json
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from ...io import PersonRecord, artefact_columns

#: Changes whenever a stored result would come out otherwise.
RESULT_VERSION = 10
#: Where a study's table keeps the mean responses.
_RESPONSES = "responses"


@dataclass
class PersonResult(PersonRecord):
    """What was found for one person. Whatever could not be measured is None."""

    job: ClassVar[str] = "study"

    n_flashes: int | None = None
    n_targets: int | None = None
    chance_auc: float | None = None
    #: What was held out whole.
    split: str | None = None
    #: The 95% interval of the first method's AUC.
    interval_low: float | None = None
    interval_high: float | None = None
    #: The AUC of each method, by its name.
    aucs: dict[str, float] = field(default_factory=dict)
    #: Each method's share of right characters, from 1, 2... repetitions.
    accuracies: dict[str, list[float]] = field(default_factory=dict)
    p300_found: bool | None = None
    p300_kind: str | None = None
    p300_p_value: float | None = None
    p300_channel: str | None = None
    p300_amplitude_uv: float | None = None
    p300_latency_ms: float | None = None
    latency_spread_ms: float | None = None
    #: ``times``, and for a few channels the target and non-target ``microvolts``.
    responses: dict[str, Any] | None = None


def study_table(results: list[PersonResult], methods: list[str]) -> pd.DataFrame:
    """Lay the results out with a row for each person."""
    columns = {"person": pd.Series([result.person for result in results])}

    def add(name: str, kind: Any = None, values: list[Any] | None = None) -> None:
        values = values or [getattr(result, name) for result in results]
        columns[name] = pd.Series(
            [np.nan if v is None else v for v in values], dtype=kind
        )

    def add_curves(method: str, suffix: str) -> None:
        curves = zip_longest(*(each.accuracies.get(method, ()) for each in results))
        for count, accuracies in enumerate(curves, start=1):
            add(f"accuracy_{count}{suffix}", float, list(accuracies))

    add("n_flashes", "Int64")
    add("n_targets", "Int64")
    add("auc", float, [result.aucs.get(methods[0]) for result in results])
    add("interval_low", float)
    add("interval_high", float)
    add("chance_auc", float)
    for method in methods if len(methods) > 1 else ():
        add(f"auc_{method}", float, [result.aucs.get(method) for result in results])
    add_curves(methods[0], "")
    add("p300_found", "boolean")
    add("p300_p_value", float)
    add("p300_channel")
    add("p300_amplitude_uv", float)
    add("p300_latency_ms", float)
    add("latency_spread_ms", float)
    add("warnings")
    add("error")
    add("problems")
    add("p300_kind")
    records = [result.steps for result in results]
    columns |= dict(artefact_columns(records, ["target", "non-target"]).items())
    for method in methods if len(methods) > 1 else ():
        add_curves(method, f"_{method}")
    table = pd.DataFrame(columns)
    # As text, which pandas need not copy whenever the table is sliced.
    responses = {result.person: result.responses for result in results}
    table.attrs[_RESPONSES] = json.dumps(responses)
    return table


def responses_in(study: pd.DataFrame) -> list[dict[str, Any]]:
    """Return the mean responses of the people in a study's table, or in some rows."""
    stored = json.loads(study.attrs.get(_RESPONSES, "{}"))
    return [stored[name] for name in study["person"] if stored.get(name)]

"""The P300 of each trial of one person."""

import mne
import pandas as pd

from ...core import collect_problems
from ...features import SingleTrialERP
from ._evaluate import targets_of
from ._response import Response


def fit_trials(epochs: mne.BaseEpochs, response: Response) -> SingleTrialERP:
    """Fit at the P300's channel if there is one, or else at the clearest peak."""
    erp = SingleTrialERP()
    if response.p300 is not None:
        erp.set_params(polarity="positive", channel=response.p300.channel)
    with collect_problems(silent=True):  # the callers show found_
        return erp.fit(epochs, targets_of(epochs))


def trial_table(
    flashes: pd.DataFrame, erp: SingleTrialERP, epochs: mne.BaseEpochs
) -> pd.DataFrame:
    """Add the measures of the targets to a table of all flashes."""
    found = erp.measure(epochs).reset_index(drop=True)
    measures = {
        "latency_ms": 1e3 * found["latency"],
        "latency_sd_ms": 1e3 * found["latency_sd"],
        "amplitude_uv": 1e6 * found["amplitude"],
        "channel": erp.channel_,
        "polarity": "negative" if erp.amplitude_ < 0 else "positive",
    }
    measured = pd.DataFrame(measures)[targets_of(epochs) & erp.found_]
    return (
        flashes.drop(columns="lit", errors="ignore")
        .reset_index(drop=True)
        .join(measured)
    )

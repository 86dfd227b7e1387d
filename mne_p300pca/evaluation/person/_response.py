"""Whether targets carry a P300, and where they differ most from the other flashes."""

from dataclasses import dataclass

import mne
import numpy as np

from ...core import class_moments, read_input
from ...erp import Detection, detect_p300
from ._evaluate import targets_of


@dataclass(frozen=True)
class Response:
    """The verdict on the P300, and the clearest difference at any time."""

    #: None if the epochs do not allow one, and then ``why_none`` says why.
    verdict: Detection | None
    why_none: str
    channel: str
    time: float
    volts: float
    channel_type: str

    @property
    def p300(self) -> Detection | None:
        """The verdict, if it is that there is a P300."""
        return self.verdict if self.verdict and self.verdict.kind == "p300" else None

    @property
    def best_channel(self) -> str:
        """The verdict's channel, or else that of the clearest difference."""
        return self.verdict.channel if self.verdict else self.channel


def find_response(epochs: mne.BaseEpochs) -> Response:
    """Describe the response of labelled flashes."""
    batch = read_input(epochs)
    is_target = targets_of(epochs)
    means, variances = class_moments(batch.data, is_target)
    difference = means[0] - means[1]
    variance = variances[0] / is_target.sum() + variances[1] / (~is_target).sum()
    clarity = np.abs(difference) / np.sqrt(np.where(variance > 0, variance, np.inf))
    row, column = np.unravel_index(clarity.argmax(), clarity.shape)
    signature = batch.signature
    place = (
        signature.names[row],
        float(signature.times[column]),
        float(difference[row, column]),
        epochs.get_channel_types([signature.names[row]])[0],
    )
    try:
        return Response(detect_p300(epochs, is_target), "", *place)
    except ValueError as reason:
        return Response(None, str(reason), *place)

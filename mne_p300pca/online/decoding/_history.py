"""The characters that an adapting speller remembers."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import logit

from ...classifiers import (
    Design,
    FittedFilter,
    TrainingSet,
    UnlabelledFit,
    separation_of,
)
from ...core import Array, Character, Expected, Signature, weigh


@dataclass
class PastCharacter:
    """A character that has closed, with its epochs."""

    number: int
    character: Character
    #: Flashes by channels by bins.
    binned: Array
    #: By the latest filter that did not learn from this character.
    log_odds: Array
    attended: bool = True

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "lit" in state:  # pickled by an earlier release
            lit = state.pop("lit")
            known = state.pop("known")
            prior = state.pop("prior")
            state["character"] = Character(np.arange(len(lit)), lit, known, prior)
        vars(self).update(state)


def as_characters(history: list[PastCharacter]) -> list[Character]:
    """Return the characters, with their rows counted on from one to the next."""
    characters = []
    first_row = 0
    for past in history:
        lit = past.character.lit.astype(float)
        rows = first_row + np.arange(len(lit))
        characters.append(replace(past.character, rows=rows, lit=lit))
        first_row += len(lit)
    return characters


def training_set(
    history: list[PastCharacter], signature: Signature, size: int
) -> TrainingSet:
    """Join the epochs of some characters."""
    binned = np.concatenate([past.binned for past in history], dtype=float)
    return TrainingSet(binned, size, signature.rate, signature.tmin, Design())


def log_ratios(trained: FittedFilter, binned: Array) -> Array:
    """Return the log likelihood ratio of binned epochs."""
    return trained.filter.binned_log_odds(binned.astype(float)) - logit(
        trained.target_rate
    )


def attention_in(past: PastCharacter, ratios: Array, trained: FittedFilter) -> float:
    """Return the log likelihood that a character shows the expected response."""
    expected = Expected(separation_of(trained), 0.1)
    return weigh(ratios, as_characters([past]), expected, may_idle=False).likelihood


def in_thread(
    function: Callable[..., UnlabelledFit], *arguments: Any
) -> Future[UnlabelledFit]:
    """Start a fit that the stream does not wait for."""
    pool = ThreadPoolExecutor(1, "refit")
    future = pool.submit(function, *arguments)
    pool.shutdown(wait=False)
    return future


def take_scores(fitted: list[PastCharacter], learned: UnlabelledFit) -> None:
    """Give the characters of a fit the scores that they had while held out."""
    ratios = learned.log_odds - logit(learned.trained.target_rate)
    parts = zip(fitted, as_characters(fitted), learned.estimate.attended, strict=True)
    for past, character, attended in parts:
        past.log_odds = ratios[character.rows]
        past.attended = bool(attended)

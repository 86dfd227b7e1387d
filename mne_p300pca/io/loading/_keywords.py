"""Sort a caller's keywords into the settings and what is said of the files."""

import numbers
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from ..._settings import OCULAR, SETTINGS, Reject, Settings
from ...core import check_choice, check_decim, check_number, listed
from ..recording._options import Options

_INTERNAL = ("needs_continuous", "spells", "among_others", "every_stimulus", "taken")
#: The keywords that say how to read a file, and what its markers mean.
FILE_KEYWORDS = (
    "text",
    *(f.name for f in fields(Options) if f.name not in _INTERNAL),
)


def given_keywords(arguments: Mapping[str, Any], defaults: Settings) -> dict[str, Any]:
    """Return the keywords among a reader's arguments, less the settings not given."""
    keywords = {name: arguments[name] for name in FILE_KEYWORDS}
    for name in SETTINGS:
        if arguments[name] is not getattr(defaults, name):
            keywords[name] = arguments[name]
    return keywords


def split_keywords(
    keywords: Mapping[str, Any], defaults: Settings
) -> tuple[Settings, dict[str, Any]]:
    """Return the checked settings, and those keywords of files that say anything."""
    if unknown := sorted(set(keywords) - {*SETTINGS, *FILE_KEYWORDS}):
        raise TypeError(f"{unknown[0]}= is not a keyword of read_flashes.")
    settings = defaults.updated(**{n: keywords[n] for n in SETTINGS if n in keywords})
    _check(settings)
    options = {n: keywords[n] for n in FILE_KEYWORDS if keywords.get(n) is not None}
    if isinstance(options.get("delay"), numbers.Real) and not options["delay"]:
        del options["delay"]
    return settings, options


def limits_of(reject: Reject) -> dict[str, float]:
    """Return the largest range that is kept, for each type of channel."""
    if isinstance(reject, numbers.Real):
        return {"eeg": float(reject)}
    if not isinstance(reject, Mapping | None):
        raise ValueError(f"reject= is like {{'eeg': 100e-6}}, got {reject!r}.")
    return dict(reject or {})


def _check(settings: Settings) -> None:
    for name in ("tmin", "tmax"):
        check_number(name, getattr(settings, name))
    check_decim(settings.decim)
    if not isinstance(settings.recorded_reference, str | None):
        raise ValueError(
            "recorded_reference= is the name of one electrode, or 'file', got "
            f"{settings.recorded_reference!r}."
        )
    check_choice("proj", settings.proj, (False, True))
    check_choice("ocular", settings.ocular, (None, *OCULAR))
    check_choice("interpolate", settings.interpolate, (False, True))
    if settings.prepare is not None and not callable(settings.prepare):
        raise ValueError(
            f"prepare= is a function from Raw to Raw, got {settings.prepare!r}."
        )
    if settings.baseline is not None and len(listed(settings.baseline)) != 2:
        raise ValueError(
            f"baseline= is (start, stop) in seconds, got {settings.baseline!r}."
        )
    for limit in limits_of(settings.reject).values():
        # A limit of a volt or more was meant in microvolts, and would drop nothing.
        check_number("reject=, in volts,", limit, 0, 1, strict=True)

"""The keys, the language and the speller that the page's options stand for."""

from argparse import Namespace
from collections.abc import Sequence

import numpy as np

from ..app import (
    COMMAND_KEYS,
    COMPLETION_KEYS,
    CopyTest,
    Profile,
    is_own_keyboard,
    keyboard,
    lacks_backspace,
    symbols_in,
)
from ..classifiers import P300Classifier
from ..core import Layout, collect_problems, find_channel, logger
from ..language import LanguageModel, can_write
from ..online import OnlineSpeller
from ..speller import DynamicSpeller
from ._options import given, language_from, layout_from


class SpellerSettings:
    """All of a speller that can be settled before there is an amplifier."""

    def __init__(
        self, args: Namespace, model: P300Classifier | None, profile: Profile | None
    ) -> None:
        self._args = args
        self.model = model
        self._profile = profile
        chosen = layout_from(args)
        layout = chosen or _own_layout(model)
        with collect_problems() as problems:
            self._language = self._language_for(layout)
        #: Warnings that the page should show too.
        self.notices = [problem.message for problem in problems]
        code = getattr(self._language, "language", None)
        self.language_code: str | None = code
        is_test = bool(args.copy)
        self._layout = layout or keyboard(code, words=not is_test, commands=not is_test)
        if is_test:  # so that the figures are of the EEG alone
            self._language = None
        keys = self._layout.symbols
        self._word_keys = [
            key for key in COMPLETION_KEYS if key in keys and not is_test
        ]
        if self._word_keys and self._language is None:
            raise ValueError(f"The keys {' '.join(self._word_keys)} need a --language.")
        self._commands = [key for key in COMMAND_KEYS if key in keys]
        self.test = None
        if is_test:
            self.test = CopyTest(
                symbols_in(" ".join(args.copy), self._layout), len(keys)
            )
        self._lessons = (
            symbols_in(" ".join(args.calibrate or ()), self._layout)
            if args.calibrate
            else []
        )
        DynamicSpeller(
            self._layout,
            args.confidence,
            args.max_repetitions,
            target_rate=args.target_rate,
        )

    @property
    def wanted_channels(self) -> list[str]:
        """The channels that the given model needs of a stream."""
        assert self.model is not None
        signature = self.model.signature_
        excluded = signature.picks(self._args.exclude) if self._args.exclude else []
        return np.delete(signature.names, excluded).tolist()

    def speller(
        self, ch_names: Sequence[str], sfreq: float, simulated: bool
    ) -> OnlineSpeller:
        """Make the speller, from the profile's model if none is given."""
        args = self._args
        profile = self._profile
        model = self.model
        if model is None and profile is not None:
            model = profile.model_for(
                [*ch_names, *(args.exclude or ())], sfreq, simulated
            )
            if model is None and not profile.is_new:
                logger.info(f"{profile.name} has no model for this amplifier yet.")
        excluded = [
            name
            for name in args.exclude or ()
            if model is not None
            and (args.model or find_channel(name, model.signature_.names) is not None)
        ]
        speller = OnlineSpeller(
            model,
            self._layout,
            ch_names=ch_names,
            sfreq=sfreq,
            exclude=excluded,
            check_wiring=not args.ignore_wiring,
            adapt=True,
            idle=self.test is None,
            language=self._language,
            completion_keys=self._word_keys,
            command_keys=self._commands,
            **given(args, "confidence", "max_repetitions", "target_rate", "flashes"),
        )
        if profile is not None and self.test is None:
            speller.set_text(profile.text)
        lessons = self._lessons
        if not lessons and len(self._layout.symbols) == 2 and not speller.reliable:
            logger.info(
                "Of two items, either could be the attended one: copying first."
            )
            lessons = list(self._layout.symbols * 2)
        speller.calibrate(lessons)
        return speller

    def _language_for(self, layout: Layout | None) -> LanguageModel | None:
        """Return the language that was asked for, or else English if it fits."""
        args = self._args
        if args.language is None and (
            layout is None or can_write(LanguageModel("en"), layout.symbols)
        ):
            args = Namespace(**vars(args) | {"language": "en"})
        language = language_from(args)
        if language is not None and self._profile is not None:
            for text in (*self._profile.history, self._profile.text):
                language.learn(text)
        return language


def _own_layout(model: P300Classifier | None) -> Layout | None:
    """Return a model's layout, unless the page's keyboard serves better."""
    layout = None if model is None else model.layout_
    if layout is None or lacks_backspace(layout) or is_own_keyboard(layout):
        return None
    return layout

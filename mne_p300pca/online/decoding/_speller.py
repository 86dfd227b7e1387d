"""A speller for a live stream, with no network code in it."""

import heapq
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any

import mne
import numpy as np

from ...classifiers import (
    MatchedFilter,
    P300Classifier,
    StoredModel,
    WiringFault,
    delayed,
    last_step,
)
from ...core import (
    Code,
    LayoutLike,
    Picks,
    Seed,
    as_code,
    check_number,
    collect_problems,
    same_rate,
    warn,
)
from ...speller import (
    MOST_EVENTS,
    Closed,
    Decision,
    DynamicSpeller,
    Event,
    Fault,
    Language,
    Prior,
    RecentScores,
    Snapshot,
)
from ._adapt import Adapter, start_adapting
from ._boundaries import CharacterBoundaries
from ._buffer import DamagedError, SignalBuffer
from ._health import Contact, ElectrodeWatch
from ._markers import Flash, check_marker, meaning_of
from ._model import (
    Scorer,
    blank_signature,
    excluded_rows,
    live_signature,
    match_channels,
    repairing_filter,
)
from ._old_pickles import hand_over_flashes, upgraded_online
from ._wiring import WiringWatch

#: Hours of flashes: more than this, ahead of their samples, is a mistake.
_MOST_WAITING = 100_000


class OnlineSpeller:
    """Spell from samples and markers as they arrive.

    It filters the stream causally, cuts each epoch when its last sample is there,
    scores it, and updates a :class:`DynamicSpeller`. The chunking changes nothing.
    A fault gives a ``RuntimeWarning``, and a damaged epoch gives no evidence. A
    :class:`P300Classifier` goes on without a failed channel. See :doc:`/online` and
    :doc:`/faults`.

    Parameters
    ----------
    model : estimator | None
        Any fitted classifier or pipeline, best trained on
        ``read_flashes(causal="live")``. It sets the channels, rate, window and filter.
        None starts from nothing: it needs ``ch_names`` and ``sfreq``, and adapts.
    layout : Layout | mapping | None
        The symbols that each code lights. By default the model's.
    confidence : float | None
        Decide when a symbol is this probable. None always takes ``max_repetitions``,
        and is the only choice for a model without ``predict_proba``.
    max_repetitions : int
        Decide at the latest after this many repetitions.
    prior : mapping | callable | None
        Weights of the symbols, as in :class:`DynamicSpeller`.
    target_rate : float | None
        The share of targets in training. By default the model's, or else the layout's.
    ch_names : list of str | None
        The names of the rows that ``push`` gets. By default they are the model's
        channels, in its order.
    start_marker : int | str
        The marker that starts a character. It is optional.
    reject : float | None
        A channel is damaged in an epoch if it spans more than this, in volts.
    like : mne.Epochs | None
        The training epochs, for a model whose first step is not of this package.
    adapt : bool
        Refit a :class:`P300Classifier` to the recent characters, in a thread, and read
        them again. It also follows a change of delay. ``model`` itself is not changed.
        See :doc:`/learning`.
    language : LanguageModel | str | callable | None
        Read the characters as text, as in :class:`DynamicSpeller`.
    idle : bool
        Type nothing while nobody attends.
    completion_keys : list of str
        Symbols of the layout that stand for the likeliest words.
    sfreq : float | None
        The stream's rate in Hz, for ``model=None``.
    command_keys : list of str
        Symbols of the layout that write nothing. What they do is up to the caller.
    flashes : "adaptive" | "rows"
        What :meth:`next_flash` lights: the keys that are in doubt, or the layout's own
        groups.
    interval : float
        The seconds from one slot of :meth:`next_flash` to the next.
    random_state : int | numpy.random.Generator | None
        The seed of :meth:`next_flash`. See :ref:`seeds`.
    exclude : list of str | None
        Channels of the model to replace from the others. The stream need not have them.
    check_wiring : bool
        Watch for leads that are wired otherwise than in a :class:`P300Classifier`'s
        training. A fault that is certain is undone, and any other stops the typing.

    Attributes
    ----------
    ch_names : list of str
        The channels that ``push`` expects.
    sfreq : float
        The rate that it expects, in Hz.
    filtered : array, shape (n_model_channels, n_samples)
        The samples of the last ``push`` after the filter, NaN where damaged.
    scores : collections.deque
        ``(sample, code, probability)`` of the latest 4096 good flashes.

    See Also
    --------
    DynamicSpeller : The decoder, for scores from elsewhere.
    SelfTrainingP300 : Learns from a recording with no labels.
    """

    #: The flashes that were queued, which keeps those of one sample in their order.
    _n_markers = 0
    #: What gets the flashes in place of the speller.
    _listener: Callable[[tuple[str, ...], float], None] | None = None
    _checks_wiring = True

    def __init__(
        self,
        model: Any,
        layout: LayoutLike | None = None,
        confidence: float | None = 0.95,
        max_repetitions: int = 15,
        *,
        prior: Prior = None,
        target_rate: float | None = None,
        ch_names: Sequence[str] | None = None,
        start_marker: Code = "start",
        reject: float | None = 1e-3,
        like: mne.BaseEpochs | None = None,
        adapt: bool = False,
        language: Language = None,
        idle: bool = False,
        completion_keys: Sequence[str] = (),
        sfreq: float | None = None,
        command_keys: Sequence[str] = (),
        flashes: str = "adaptive",
        interval: float = 0.175,
        random_state: Seed = None,
        exclude: Picks | None = None,
        check_wiring: bool = True,
    ) -> None:
        if model is None:
            signature = blank_signature(ch_names, sfreq)
        else:
            signature = live_signature(model, like)
        if sfreq is not None and not same_rate(sfreq, signature.rate):
            raise ValueError(
                f"sfreq is {sfreq:g} Hz, but the model was trained at "
                f"{signature.rate:g} Hz."
            )
        self._model = model
        self._signature = signature
        classifier = last_step(model)
        if layout is None:
            layout = getattr(classifier, "layout_", None)
        if layout is None:
            raise ValueError("The model holds no layout: give layout=.")
        if target_rate is None:
            target_rate = getattr(classifier, "target_rate_", None)
        adapt = adapt or model is None
        if adapt and not (model is None or isinstance(model, P300Classifier)):
            raise ValueError(
                f"adapt=True needs a P300Classifier, got {type(model).__name__}."
            )
        self._speller = DynamicSpeller(
            layout,
            confidence,
            max_repetitions,
            prior=prior,
            target_rate=target_rate,
            language=language,
            idle=idle,
            completion_keys=completion_keys,
            revisable=adapt,
            command_keys=command_keys,
            flashes=flashes,
            interval=interval,
            wait=False,
            random_state=random_state,
        )
        self.layout = self._speller.layout
        self.start_marker = as_code(start_marker)
        if self.start_marker in self.layout:
            raise ValueError(f"The start marker {start_marker!r} is also a flash.")
        if reject is not None:
            check_number("reject", reject, 0, strict=True)
        calibrated = model is None or hasattr(model, "predict_proba")
        if not calibrated and (confidence is not None or idle or language is not None):
            raise ValueError(
                "A confidence, a language and idle need a model with predict_proba: "
                "wrap it in CalibratedClassifierCV, or set confidence=None."
            )
        self.sfreq = signature.rate
        self._fixed_filter = repairing_filter(model)
        self._mends = adapt or self._fixed_filter is not None
        self._excluded = excluded_rows(
            signature, exclude, model is None or self._fixed_filter is not None
        )
        wanted = np.delete(signature.names, self._excluded).tolist()
        self.ch_names = wanted if ch_names is None else list(ch_names)
        self._rows = np.zeros(signature.n_channels, int)
        self._rows[np.isin(signature.names, wanted)] = match_channels(
            wanted, self.ch_names
        )
        self._adapter: Adapter | None = None
        if adapt:
            self._adapter = start_adapting(self._speller, signature, model)
        else:
            self._scorer = Scorer(model, signature)
        self._buffer = SignalBuffer(signature, reject, self._mends)
        self._electrodes = ElectrodeWatch(signature, in_volts=reject is not None)
        self._wiring = WiringWatch(list(signature.names))
        self._checks_wiring = check_wiring
        self._characters = CharacterBoundaries(self._speller, self.sfreq)
        self._first = round(signature.tmin * self.sfreq)
        self._end = self._first + signature.n_times
        self._waiting: list[tuple[int, int, Flash]] = []
        self._unknown: deque[Code] = deque(maxlen=100)
        self._damage: str | None = None
        self._events: deque[Event] = deque(maxlen=MOST_EVENTS)
        self.filtered = np.zeros((signature.n_channels, 0))
        self.scores: deque[tuple[int, Flash, float]] = deque(maxlen=4096)

    @property
    def decisions(self) -> list[Decision]:
        """The decisions so far, as they were first shown."""
        return self._speller.decisions

    @property
    def text(self) -> str:
        """The best reading so far. A language or a refit may revise its end."""
        return self._speller.text

    @property
    def final_text(self) -> str:
        """The start of ``text`` that only a backspace can change."""
        return self._speller.final_text

    @property
    def completions(self) -> dict[str, str]:
        """The word that each completion key now stands for."""
        return self._speller.completions

    @property
    def attention(self) -> float:
        """The probability that a symbol is attended in the current character."""
        return self._speller.attention

    @property
    def n_characters(self) -> int:
        """The number of characters that have ended, with a symbol or without."""
        return self._characters.n_ended

    @property
    def reliable(self) -> bool:
        """False while an adapting speller has no model that beats chance."""
        return self._adapter is None or self._adapter.refitter.reliable

    @property
    def model(self) -> Any:
        """The classifier in use. None until one learned from nothing is reliable."""
        if self._adapter is None or not self.reliable:
            return self._model
        assert self._adapter.refitter.trained is not None
        trained = delayed(self._adapter.refitter.trained, self._adapter.delays.n_bins)
        classes = getattr(self._model, "classes_", np.array([False, True]))
        return P300Classifier.from_stored(
            StoredModel(self._signature, classes, trained, self.layout)
        )

    @property
    def bad_channels(self) -> list[str]:
        """The channels that are flat or noisy now, or excluded, and so are left out."""
        bad = self._electrodes.bad.copy()
        bad[self._excluded] = True
        return np.array(self._signature.names)[bad].tolist()

    @property
    def trouble(self) -> str | None:
        """Why flashes give no evidence now. None while the signal can be used."""
        return self._wiring.trouble or self._electrodes.trouble

    @property
    def contacts(self) -> list[Contact]:
        """Each electrode's ``name``, ``verdict`` and size in ``microvolts``."""
        found = self._electrodes.contacts(self._buffer)
        return [each for row, each in enumerate(found) if row not in self._excluded]

    @property
    def wiring_faults(self) -> list[WiringFault]:
        """How the leads differ from training. If all are certain, they are undone."""
        return list(self._wiring.faults)

    @property
    def recent_scores(self) -> RecentScores:
        """What shows the level of the scores, for the other parts."""
        return self._speller.recent_scores

    @property
    def delay(self) -> float:
        """The seconds by which responses now come later than in training."""
        return self._lateness / self.sfreq

    @property
    def _lateness(self) -> int:
        return 0 if self._adapter is None else self._adapter.delay

    @property
    def _filter(self) -> MatchedFilter | None:
        """The filter that tells which channels fail."""
        trained = self._adapter and self._adapter.refitter.trained
        # One that is no better than chance may have learned from a bad cap.
        return trained.filter if trained and self.reliable else self._fixed_filter

    @property
    def posterior(self) -> dict[str, float]:
        """The probability of each symbol for the current character."""
        return self._speller.posterior

    @property
    def n_samples(self) -> int:
        """The number of samples pushed so far, and so the index of the next."""
        return self._buffer.n_samples

    @property
    def max_repetitions(self) -> int:
        """The most repetitions that a character takes."""
        return self._speller.max_repetitions

    @property
    def target_rate(self) -> float:
        """The share of targets that the probabilities in ``scores`` assume."""
        return self._speller.target_rate

    @property
    def interval(self) -> float:
        """The seconds from one slot of :meth:`next_flash` to the next."""
        return self._speller.interval

    @interval.setter
    def interval(self, value: float) -> None:
        self._speller.interval = value

    @property
    def language(self) -> Language:
        """The language, as it was given."""
        return self._speller.language

    @property
    def snapshot(self) -> Snapshot:
        """All that a screen needs, in one object that never changes."""
        return self._speller.snapshot

    def take_events(self) -> list[Event]:
        """Return what has happened since the last call.

        Returns
        -------
        list
            The events, oldest first. See :doc:`/online`.
        """
        events = list(self._events)
        self._events.clear()
        return events

    def push(
        self, samples: Any, markers: Iterable[tuple[int, Flash]] = ()
    ) -> list[Decision]:
        """Take the next samples, and any markers.

        Parameters
        ----------
        samples : array, shape (n_channels, n_samples)
            Unfiltered signal in volts, of any length. Push NaN for dropped samples.
        markers : list of (int, int | str | tuple of str)
            The sample index of each flash, with its code or the symbols that it lit.
            Indices count from the
            first sample ever pushed. A marker may come before its samples, or up
            to 10 s after them.

        Returns
        -------
        list of Decision
            The decisions that these samples and markers settled.
        """
        samples = np.asarray(samples, float)
        if samples.ndim != 2 or len(samples) != len(self.ch_names):
            raise ValueError(
                f"Expected {len(self.ch_names)} channels by samples, got shape "
                f"{samples.shape}. The channels are {', '.join(self.ch_names)}."
            )
        before = len(self.decisions)
        step = self._buffer.step
        self.filtered = np.empty((len(self._rows), samples.shape[1]))
        with collect_problems() as faults:
            self._queue(list(markers))
            self._score_finished()
            for start in range(0, samples.shape[1], step):
                part = slice(start, start + step)
                chunk = samples[self._rows, part]
                chunk[self._excluded] = 0
                self.filtered[:, part] = self._buffer.add(chunk)
                self._score_finished()
        self._events.extend(Fault(f.message, f.code, f.channels) for f in faults)
        return self.decisions[before:]

    def next_flash(self) -> tuple[str, ...]:
        """Choose what your stimulus program lights next. Call it once for each slot.

        Push the flash as the marker ``(sample index, symbols)``. Stop flashing when a
        character ends, and send the start marker before the next.

        Returns
        -------
        tuple of str
            The symbols to light; none for a dark slot.
        """
        return self._speller.next_flash()

    def set_text(self, text: str) -> None:
        """Replace the text, as :meth:`DynamicSpeller.set_text` does.

        Parameters
        ----------
        text : str
            The new text.
        """
        self.cancel()
        self._speller.set_text(text)

    def divert(self, listener: Callable[[tuple[str, ...], float], None] | None) -> None:
        """Score the next flashes for something else, such as a menu.

        They type nothing and teach nothing, and may light any symbols.

        Parameters
        ----------
        listener : callable | None
            It gets what each good flash lit, and its probability of being a target.
            None goes back to spelling.
        """
        self.cancel()
        self._listener = listener

    def calibrate(self, text: str | Iterable[str]) -> None:
        """Take the next characters for copy-spelling, which teaches and types nothing.

        Parameters
        ----------
        text : str | list of str
            The symbols that the person will attend. Each takes ``max_repetitions``.
        """
        if self._adapter is None:
            raise ValueError("Calibrating during use needs adapt=True.")
        self._speller.calibrate(text)

    def accept_wiring(self) -> None:
        """Go on with the leads as they are, after a doubtful fault has stopped it."""
        self._wiring.accept()

    def cancel(self) -> None:
        """Forget the current character's flashes, as after an interruption."""
        self._waiting.clear()
        self._speller.reset()

    def finish(self) -> list[Decision]:
        """End the session, deciding the current character if it has enough flashes.

        An adapting speller then waits for a last refit.

        Returns
        -------
        list of Decision
            That decision, if there is one.
        """
        before = len(self.decisions)
        self._waiting.clear()
        self._characters.close(True)
        self._advance(self.n_samples, last=True)
        return self.decisions[before:]

    def _queue(self, markers: list[tuple[int, Any]]) -> None:
        for marker in markers:
            check_marker(marker, None if self._listener else self.layout.symbols)
        if len(self._waiting) + len(markers) > _MOST_WAITING:
            raise ValueError(f"Over {_MOST_WAITING} markers wait for their samples.")
        for sample, name in markers:
            code = meaning_of(name, self.layout, self.start_marker)
            if code == self.start_marker:  # it goes before a flash at the same sample
                heapq.heappush(self._waiting, (int(sample), -1, code))
            elif code == ():  # a dark slot
                continue
            elif isinstance(code, tuple) or code in self.layout:
                heapq.heappush(self._waiting, (int(sample), self._n_markers, code))
                self._n_markers += 1
            elif code not in self._unknown:
                self._unknown.append(code)
                warn(
                    "input_ignored",
                    f"Ignoring the unknown code {code!r}: it is not in the layout.",
                )

    def _score_finished(self) -> None:
        while self._waiting:
            sample, _, code = self._waiting[0]
            is_start = code == self.start_marker
            now = sample if is_start else sample + self._end + self._lateness
            if now > self.n_samples:
                break
            heapq.heappop(self._waiting)
            self._advance(now)
            if is_start:
                self._characters.start(sample)
            else:
                self._take_flash(sample, code)
            self._advance(now)
        self._advance(self.n_samples)

    def _take_flash(self, sample: int, code: Flash) -> None:
        if self._listener is not None:
            chance, _ = self._score(sample, code)
            if chance is not None:
                self._listener(
                    code if isinstance(code, tuple) else self.layout[code], chance
                )
            return
        counts = self._characters.admit(sample)
        self._pass_on_events()
        chance, kept = self._score(sample, code)
        if counts:
            self._characters.flash(sample + self._end, code, chance, kept)

    def _advance(self, sample: int, last: bool = False) -> None:
        """Pass the speller's events on, and do what is due by this sample."""
        self._pass_on_events()
        self._speller.poll()
        while self._electrodes.due <= sample:
            if self._checks_wiring:
                self._watch_wiring()
            recovered = self._electrodes.look(
                self._buffer, self._wiring.undone, self._filter, self._mends
            )
            if self._adapter is not None and recovered.any():
                self._adapter.welcome_back(recovered)
        if self._adapter is not None:
            self._adapter.advance(sample / self.sfreq, last)
            self._pass_on_events()

    def _watch_wiring(self) -> None:
        matched = self._fixed_filter
        if self._adapter is not None:
            trained = self._adapter.refitter.wired_like
            matched = None if trained is None else trained.filter
        if matched is None:
            return
        with suppress(DamagedError):
            epoch = self._buffer.epoch(self._electrodes.due - self._signature.n_times)
            if self._wiring.look(epoch, matched):
                self._speller.discard_scores()
                if self._adapter is not None:
                    self._adapter.unlearn()

    def _pass_on_events(self) -> None:
        for event in self._speller.take_events():
            if self._adapter is not None and isinstance(event, Closed):
                self._adapter.remember(event)
            self._events.append(event)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state if "_electrodes" in state else upgraded_online(state))
        if "_order" in state:  # an earlier release counted with an iterator
            self._n_markers = next(vars(self).pop("_order"))
        if "_wiring" not in state:
            self._wiring = WiringWatch(list(self._signature.names))
        hand_over_flashes(self._speller, self._characters, self._adapter)

    def _score(self, sample: int, code: Flash) -> tuple[float | None, Any]:
        """Return a flash's chance unless it is damaged, and what adapting keeps."""
        kept = None
        try:
            start = sample + self._first + self._lateness
            if self._wiring.trouble:
                raise DamagedError(self._wiring.trouble)
            epoch = self._wiring.undone(self._buffer.epoch(start))
            epoch = self._electrodes.checked(epoch, self._filter, self._mends)
            if self._adapter is None:
                chance = self._scorer(epoch)
            else:
                before = self._buffer.before(start, self._adapter.margin)
                chance, kept = self._adapter.score(epoch, self._wiring.undone(before))
        except DamagedError as damage:
            if str(damage) != self._damage:
                warn(
                    "flashes_skipped",
                    f"Skipping flashes from {sample / self.sfreq:.1f} s: {damage}.",
                )
            self._damage = str(damage)
            return None, None
        self._damage = None
        self.scores.append((sample, code, chance))
        return chance, kept

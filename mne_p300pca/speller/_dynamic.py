"""A speller that stops as soon as it is sure. It joins the speller's five parts."""

import copy
import itertools
import re
from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit

from ..core import (
    Array,
    Code,
    LayoutLike,
    Seed,
    as_code,
    as_layout,
    check_number,
    log_mean,
    warn,
)
from ._evidence import CharacterEvidence
from ._flashes import FlashChoice
from ._level import RecentScores
from ._old_pickles import old_parameters, upgraded, with_selection
from ._replay import Replay, replay
from ._selection import FlashRecord, Lit, OpenSelection
from ._state import (
    MOST_EVENTS,
    Copied,
    Decided,
    Decision,
    Event,
    Idle,
    Revised,
    Snapshot,
    View,
)
from ._stopping import ATTENDED, Odds, StoppingRule, Verdict
from .text._beam import OpenCharacter
from .text._decoder import Revision, TextDecoder
from .text._plain import PlainText
from .text._priors import Language
from .text._writing import tightened

Prior = Mapping[str, float] | Callable[[str], Mapping[str, float]] | None
_UNUSUAL = (
    "The scores are unlike those of training, so they count for less. Check the "
    "electrodes and their leads."
)


class Rescored(NamedTuple):
    """New scores for a character that has closed."""

    number: int
    probabilities: Array
    #: Flashes by symbols: true where the flash showed the symbol.
    lit: Array
    #: False if the model that gave the scores found nobody attending.
    attended: bool = True


class DynamicSpeller:
    r"""Keep a posterior over symbols, flash by flash, and decide when it is sure.

    Each flash multiplies the probability of the symbols that it lit by the
    classifier's likelihood ratio. That ratio is set against the recent flashes of the
    other symbols, so scores that have shifted or widened since training favour nobody.

    Parameters
    ----------
    layout : Layout | mapping
        The symbols that each code lights.
    confidence : float | None
        Decide when a symbol is this probable. A word or a command needs more. None
        waits for ``max_repetitions``.
    max_repetitions : int
        Decide at the latest after this many times as many flashes as there are
        codes.
    prior : mapping | callable | None
        A weight for every symbol, or a function from the text so far to such a
        table. By default all symbols are equally likely.
    target_rate : float | None
        The share of targets among the classifier's training flashes. By default
        the layout's, which is right if it was trained on this layout.
    lapse : float
        The share of flashes that mislead: a missed target, or an artefact that looks
        like one. At 0.01 no flash counts for more than 99 to 1; 0 trusts every score.
    language : LanguageModel | str | callable | None
        A model, a language's code, or a function from a text to next-symbol
        probabilities. ``text`` is then the best reading so far, whose last 16
        characters may change. See :doc:`/language`.
    idle : bool
        Allow that nobody is attending. A character that runs out of flashes without
        evidence then types nothing.
    completion_keys : list of str
        Symbols of the layout that stand for the likeliest words.
    revisable : bool
        Keep the last 16 characters open even without a language, for :meth:`rescore`.
    command_keys : list of str
        Symbols of the layout that write nothing. What they do is up to the caller.
    flashes : "adaptive" | "rows"
        What :meth:`next_flash` lights: the keys that are in doubt, or the layout's own
        groups, such as rows and columns.
    interval : float
        The seconds from one slot of :meth:`next_flash` to the next.
    wait : bool
        Whether a decision waits, for up to a second, for a neural language model's next
        prediction. If not, :meth:`poll` or the next flash takes it up.
    random_state : int | numpy.random.Generator | None
        The seed of :meth:`next_flash`. See :ref:`seeds`.

    Attributes
    ----------
    decisions : list of Decision
        The decisions so far, as they were first shown.

    See Also
    --------
    spell : Decodes after a fixed number of repetitions.
    OnlineSpeller : Feeds this speller from a stream.

    Notes
    -----
    A flash with the classifier's probability :math:`p`, at the target rate :math:`\pi`
    of training, has the log likelihood ratio
    :math:`r = \operatorname{logit} p - \operatorname{logit} \pi`. Calibrated
    non-targets would have a mean of :math:`r` that is minus half of its variance. Any
    excess over that in the last 512 is subtracted, as far as it is beyond its own
    error: see :ref:`defences`. With the ``lapse`` :math:`\epsilon` and the logistic
    function :math:`\sigma`, the evidence for the symbol :math:`a` and its posterior are

    .. math::

       E_a = \frac{n}{n + n_a} \sum_{f \text{ lit } a}
       \operatorname{logit}(\epsilon + (1 - 2 \epsilon)\, \sigma(r_f)), \qquad
       P(a) \propto P_0(a)\, e^{E_a}.

    The first factor allows for the error of that correction. In it, :math:`n_a` counts
    the symbol's flashes, and :math:`n` is the number of known non-targets plus their
    variance over 0.16. It is 1 while none is known. The prior :math:`P_0` comes from
    ``prior`` and ``language``.

    It decides when :math:`\max_a P(a) \ge \mathrm{confidence}`, or after
    ``max_repetitions``. A word or a command needs
    :math:`1 - (1 - \mathrm{confidence}) / 4`. With a language, the symbol's likelihood
    must also be 1.5 times the mean of all. With ``idle``, the likelihood ratio of
    attending, :math:`\sum_a P_0(a)\, e^{E_a}`, must reach 300 to stop early, and 10 to
    type at the limit. So must the symbol's own :math:`e^{E_a}` reach 10.

    References
    ----------
    Throckmorton et al. [Throckmorton2013]_, on Bayesian dynamic stopping; Kalika et al.
    [Kalika2017]_, on choosing the flashes.

    Examples
    --------
    >>> import mne_p300pca as p3
    >>> speller = p3.DynamicSpeller(p3.STANDARD_MATRIX, random_state=0)
    >>> while not speller.text:
    ...     lit = speller.next_flash()
    ...     if lit:  # a classifier would give this probability
    ...         decision = speller.update(None, 0.8 if "H" in lit else 0.02, lit)
    >>> speller.text
    'H'
    """

    #: Whether the recent scores are unlike those of training.
    _unusual = False

    def __init__(
        self,
        layout: LayoutLike,
        confidence: float | None = 0.95,
        max_repetitions: int = 15,
        *,
        prior: Prior = None,
        target_rate: float | None = None,
        lapse: float = 0.01,
        language: Language = None,
        idle: bool = False,
        completion_keys: Sequence[str] = (),
        revisable: bool = False,
        command_keys: Sequence[str] = (),
        flashes: str = "adaptive",
        interval: float = 0.175,
        wait: bool = True,
        random_state: Seed = None,
    ) -> None:
        if confidence is not None:
            check_number("confidence", confidence, 0, 1, strict=True)
        check_number("max_repetitions", max_repetitions, 1, integer=True)
        check_number("lapse", lapse, 0, 0.25)
        self.layout = as_layout(layout)
        self.confidence = confidence
        self.max_repetitions = max_repetitions
        self.prior = prior
        self.language = language
        self.idle = idle
        self._completion_keys = tuple(completion_keys)
        self._command_keys = tuple(command_keys)
        self._waits = wait
        self._revisable = revisable or language is not None

        symbols = self.layout.symbols
        self._lit = {code: np.isin(symbols, lit) for code, lit in self.layout.items()}
        self._repetition_size = len(self.layout)
        self._rate_is_given = target_rate is not None
        if target_rate is None:
            target_rate = float(np.mean(list(self._lit.values())))
        check_number("target_rate", target_rate, 0, 1, strict=True)

        self._evidence = CharacterEvidence(len(symbols), target_rate, lapse)
        self._flashes = FlashChoice(self.layout, flashes, interval, random_state)
        self._start_text()

    @property
    def text(self) -> str:
        """The symbols decided so far, or with a language their best reading."""
        if not self._completion_keys:
            return self._text.text
        return "".join(tightened(self._text.pieces, self._text.space))

    @property
    def final_text(self) -> str:
        """The start of ``text`` that only a backspace can change."""
        if not self._revisable:
            return self.text
        pieces = tightened(self._text.pieces, self._text.space)
        return (
            "".join(pieces[: self._text.n_final])
            if self._completion_keys
            else self._text.final_text
        )

    @property
    def completions(self) -> dict[str, str]:
        """The word that each completion key now stands for."""
        return {key: offer.word for key, offer in self._text.offers.items()}

    @property
    def n_flashes(self) -> int:
        """The flashes seen of the current character."""
        return len(self.selection.scored)

    @property
    def n_closed(self) -> int:
        """The characters that have ended."""
        return self._n_closed

    @property
    def attention(self) -> float:
        """The probability that a symbol is attended in the current character."""
        return float(expit(self._odds().attention))

    @property
    def posterior(self) -> dict[str, float]:
        """The probability of each symbol for the current character."""
        chances = self._odds().posterior.tolist()
        return dict(zip(self.layout.symbols, chances, strict=True))

    @property
    def target_rate(self) -> float:
        """The share of targets among the classifier's training flashes."""
        return self._evidence.target_rate

    @target_rate.setter
    def target_rate(self, value: float) -> None:
        self._evidence.target_rate = value

    @property
    def interval(self) -> float:
        """The seconds from one slot to the next."""
        return self._flashes.adaptive.interval

    @interval.setter
    def interval(self, value: float) -> None:
        check_number("interval", value, 0.01, 10)
        self._flashes.adaptive.interval = value

    @property
    def lapse(self) -> float:
        """The share of flashes that mislead."""
        return self._evidence.lapse

    @lapse.setter
    def lapse(self, value: float) -> None:
        self._evidence.lapse = value

    @property
    def recent_scores(self) -> RecentScores:
        """What shows the level of the scores. The other parts may share it."""
        return self._evidence.recent

    @recent_scores.setter
    def recent_scores(self, value: RecentScores) -> None:
        self._evidence.recent = value

    @property
    def snapshot(self) -> Snapshot:
        """All that a screen needs, in one object that never changes."""
        return Snapshot(
            view=self._view(),
            reliable=self._evidence.reliable,
            revisable=self._revisable,
            number=self._n_closed,
            n_flashes=self.n_flashes,
            attention=self.attention,
            posterior=MappingProxyType(self.posterior),
            lit=self._scored_lit(),
            unusual=self._unusual,
        )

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

    def next_flash(self) -> tuple[str, ...]:
        """Choose what to light next. Call it once for each slot.

        Give each flash's score to :meth:`update` when it is there, in order and with
        ``lit=``. A dark slot gets none. A decision discards the unscored flashes. Pass
        on the very tuple where you can: it carries the number of its flash.

        Returns
        -------
        tuple of str
            The symbols to light; none for a dark slot.
        """
        self._text.take_prediction(wait=True)
        # Learning needs every symbol to flash equally often.
        is_learning = self._cues or not self._evidence.reliable
        posterior = None if is_learning else self._odds().posterior
        unscored = [flash.lit for flash in self.selection.waiting]
        mask = self._flashes.next_flash(posterior, unscored)
        if not mask.any():
            return ()
        symbols = itertools.compress(self.layout.symbols, mask)
        return Lit.numbered(symbols, self.selection.choose(mask).number)

    def poll(self) -> None:
        """Take up a neural prediction that is done. Only ``wait=False`` needs this."""
        self._text.take_prediction(wait=False)

    def set_text(self, text: str) -> None:
        """Replace the text, as to clear it or to go on with an earlier one.

        Parameters
        ----------
        text : str
            The new text. It is final, and a backspace erases one symbol of it.
        """
        if not isinstance(self._text, TextDecoder):
            raise ValueError("Setting the text needs a language, or revisable=True.")
        pieces = list(text.replace(" ", self._text.space))
        if self._view().joiner:  # a menu, whose items are set apart by spaces
            items = sorted(
                filter(None, self._text.writes.values()), key=len, reverse=True
            )
            pieces = re.findall("|".join([*map(re.escape, items), r"\S+"]), text)
        self._text.start_from(pieces)
        self.reset()

    def reset(self) -> None:
        """Start the current character again, and keep the text."""
        self._remember_level()
        self.selection.cancel()
        self._evidence.clear()
        self._flashes.clear()
        table = self.prior(self.text) if callable(self.prior) else self.prior
        self._bias = _log_weights(table, self.layout.symbols)

    def update(
        self, code: Code | None, probability: float, lit: Iterable[str] | None = None
    ) -> Decision | None:
        """Take one flash into account.

        Parameters
        ----------
        code : int | str | None
            Its stimulus code, which is not needed with ``lit``.
        probability : float
            The calibrated probability that it is a target: ``predict_proba[:, 1]``.
        lit : list of str | None
            The symbols that it showed, where a code does not always show the same.

        Returns
        -------
        Decision | None
            The decision, if this flash settles the character. The next flash then
            starts a new one.
        """
        check_number("The probability of a flash", probability, 0, 1)
        flash = self.arrive(code, lit)
        return None if flash is None else self.score(flash, probability)

    def arrive(
        self, code: Code | None, lit: Iterable[str] | None
    ) -> FlashRecord | None:
        """Find a flash that was shown, unless it is discarded, for the other parts."""
        number = lit.number if isinstance(lit, Lit) else None
        flash = self.selection.arrive(self._shown(code, lit), number)
        if flash is not None and lit is None:
            flash.code = code
        return flash

    def score(self, flash: FlashRecord, probability: float) -> Decision | None:
        """Count a flash that has arrived, for the other parts."""
        self.selection.score(flash, probability)
        self._text.take_prediction(wait=True)
        self._weigh()
        odds = self._odds()
        verdict = self._stopping().after_flash(odds, self.n_flashes)
        if verdict is Verdict.GO_ON:
            return None
        return self._close(verdict, odds)

    def decide(self) -> Decision | None:
        """Settle the current character now, however unsure.

        Returns
        -------
        Decision | None
            The most probable symbol. With ``idle``, None if nothing was attended.
        """
        self._text.take_prediction(wait=True)
        odds = self._odds()
        return self._close(self._stopping().at_end(odds), odds)

    def calibrate(self, text: str | Iterable[str]) -> None:
        """Take the next characters for copy-spelling, which types nothing.

        Parameters
        ----------
        text : str | list of str
            The symbols that the person will attend. Each takes ``max_repetitions``.
        """
        self._cues.extend(self.layout.split(text))

    def rescore(
        self, current: Array, closed: Iterable[Rescored] = (), reliable: bool = True
    ) -> None:
        """Take the scores of another classifier, and read the open characters again.

        Parameters
        ----------
        current : array, shape (n_flashes,)
            The probability of each flash of the current character.
        closed : list of tuple
            For recent characters: the ``number`` that their event gave, their
            probabilities, the event's ``lit``, and whether they seemed attended.
        reliable : bool
            Whether the classifier is known to beat chance. If not, no character ends
            early, and no key acts.
        """
        if not (self._revisable and isinstance(self._text, TextDecoder)):
            raise ValueError("New scores need a language, or revisable=True.")
        self._evidence.reliable = reliable
        closed = list(closed)
        self._take_level_of(closed)
        for flash, probability in zip(self.selection.scored, current, strict=True):
            flash.probability = float(probability)
        self._evidence.clear()
        self._weigh()
        revisions = {}
        for number, probabilities, lit, attended in closed:
            ratios = self._evidence.of(probabilities, lit)
            attended = attended and reliable and log_mean(ratios) > ATTENDED
            believed = self._evidence.believed(ratios)
            revisions[number] = Revision(believed, attended or not self.idle)
        self._text.revise(revisions, doubted=not reliable)
        self._events.append(Revised(self.text))

    def replay(
        self, probabilities: Any, metadata: Any, *, pause: float | None = None
    ) -> Replay:
        """Run over a recording as if it were live, leaving this speller unchanged.

        Each character gets one decision, at the latest when its flashes run out. What
        a flash showed is taken from the table's ``lit``, so only the layout's symbols
        matter.

        Parameters
        ----------
        probabilities : array, shape (n_flashes,)
            Held-out probabilities of being a target.
        metadata : pandas.DataFrame | Epochs
            The flash table.
        pause : float | None
            The seconds between characters. By default those of the recording.

        Returns
        -------
        Replay
            The decisions, their accuracy, and their cost in flashes and time.
        """
        return replay(self, probabilities, metadata, pause)

    def restarted(
        self, repetition_size: int | None = None, target_rate: float | None = None
    ) -> "DynamicSpeller":
        """Return a speller with these settings and no text, for the other parts.

        A recording of another layout gives its own repetitions and share of targets.
        """
        speller = copy.copy(self)
        DynamicSpeller._start_anew(speller, repetition_size, target_rate)
        return speller

    def discard_scores(self) -> None:
        """Forget the scores so far, which were of a faulty signal, for other parts."""
        self.selection.damage_scored()
        self._evidence.clear()
        self._evidence.forget_level()
        self._unusual = False

    def start_run(self) -> None:
        """Allow that a word ended unseen between two runs, for the other parts."""
        self._text.maybe_break()
        self.reset()

    def _start_anew(
        self, repetition_size: int | None, target_rate: float | None
    ) -> None:
        self._evidence = copy.deepcopy(self._evidence)
        self._evidence.forget_level()
        self._unusual = False
        self._flashes = copy.deepcopy(self._flashes)
        self._repetition_size = repetition_size or self._repetition_size
        if target_rate is not None and not self._rate_is_given:
            self.target_rate = target_rate
        self._start_text()

    def _start_text(self) -> None:
        symbols = self.layout.symbols
        self._text: TextDecoder | PlainText = PlainText(symbols)
        if self._revisable or self.idle or self._completion_keys or self._command_keys:
            self._text = TextDecoder(
                symbols,
                self.language,
                self._completion_keys,
                self._command_keys,
                self._waits,
            )
        self.decisions: list[Decision] = []
        self._n_closed = 0
        self.selection = OpenSelection()
        #: The symbols that the next characters are known to be.
        self._cues: deque[str] = deque()
        self._events: deque[Event] = deque(maxlen=MOST_EVENTS)
        self.reset()

    def _scored_lit(self) -> Array:
        """Return the scored flashes by symbols."""
        masks = [flash.lit for flash in self.selection.scored]
        return np.array(masks, bool).reshape(-1, len(self.layout.symbols))

    def _weigh(self) -> None:
        """Weigh the open flashes, and tell when their scores become unusual."""
        evidence = self._evidence
        probabilities, lit = self.selection.scores(len(self.layout.symbols))
        log_prior = self._bias + self._text.log_prior
        evidence.weigh(probabilities, lit, self._flashes.neighbours, log_prior)
        was_unusual = self._unusual
        self._unusual = evidence.is_unusual(was_unusual)
        if self._unusual and not was_unusual:
            warn("unusual_scores", _UNUSUAL)

    def _remember_level(self) -> None:
        """Keep the scores of the open flashes that were not targets."""
        probabilities, lit = self.selection.scores(len(self.layout.symbols))
        if len(lit):
            # Even if nobody seemed to attend: a weak response must not raise the level.
            key = self._odds().best
            self._evidence.remember(probabilities, lit, self._flashes.neighbours, key)

    def _take_level_of(self, closed: list[Rescored]) -> None:
        """Judge the level anew, by the scores that another classifier gave."""
        self._evidence.forget_level()
        chosen = self._text.chosen()
        for number, probabilities, lit, attended in closed:
            best = int(self._evidence.of(probabilities, lit).argmax())
            if number in chosen:
                best = self.layout.symbols.index(chosen[number])
            key = best if attended else None
            self._evidence.remember(
                probabilities, np.asarray(lit, bool), self._flashes.neighbours, key
            )
        self._evidence.recent.mark_as_fitted()

    def _odds(self) -> Odds:
        evidence = self._evidence
        return Odds(
            log_prior=self._bias + self._text.log_prior,
            evidence=evidence.ratios,
            believed=evidence.believed(evidence.ratios + evidence.distraction),
            reliable=evidence.reliable,
            contrasts=evidence.contrasts,
        )

    @cached_property
    def _weighty(self) -> Array:
        """A mask of the keys that stand for a word or a command."""
        return np.isin(self.layout.symbols, self._completion_keys + self._command_keys)

    def _stopping(self) -> StoppingRule:
        return StoppingRule(
            confidence=None if self._cues else self.confidence,
            max_flashes=self.max_repetitions * self._repetition_size,
            idle=self.idle,
            needs_own_evidence=self.language is not None,
            weighty=self._weighty,
        )

    def _close(self, verdict: Verdict, odds: Odds) -> Decision | None:
        """End the current character, and start the next."""
        number = self._n_closed
        lit = self._scored_lit()
        log_prior = odds.log_prior if odds.reliable else None
        decision = None
        self._remember_level()
        if self._cues:
            self._events.append(Copied(number, lit, None, self._cues.popleft()))
        else:
            if verdict is Verdict.DECIDE:
                symbol = self.layout.symbols[odds.best]
                decision = Decision(symbol, float(odds.posterior.max()), len(lit))
                self.decisions.append(decision)
                self._events.append(Decided(number, lit, log_prior, decision))
            else:
                self._events.append(Idle(number, lit, log_prior))
            character = OpenCharacter(
                number,
                odds.believed,
                self._bias,
                typed=decision is not None,
                doubted=not odds.reliable,
            )
            self._text.add(character)
        self._n_closed += 1
        self.selection.close()
        self.reset()
        return decision

    def _view(self) -> View:
        text = self._text
        cue = self._cues[0] if self._cues else None
        learning = cue is not None or not self._evidence.reliable
        writes = text.writes
        writes_words = any(len(piece) > 1 for piece in writes.values())
        return View(
            pieces=tuple(text.pieces),
            n_final=text.n_final,
            n_unread=text.n_unread,
            offers=MappingProxyType({} if learning else text.offers),
            writes=MappingProxyType(writes),
            cue=cue,
            learning=learning,
            predicting=text.is_predicting,
            joiner=" " if writes_words and self.language is None else "",
            space=text.space,
            chosen=MappingProxyType(text.chosen()),
            has_word_keys=bool(self._completion_keys),
        )

    def _shown(self, code: Code | None, lit: Iterable[str] | None) -> Array:
        """Return a mask of the symbols that a flash lit."""
        if lit is None:
            if code is None or as_code(code) not in self._lit:
                raise ValueError(f"{code!r} is not a code of the layout.")
            return self._lit[as_code(code)]
        group = set(lit)
        unknown = group.difference(self.layout.symbols)
        if unknown:
            raise ValueError(f"A flash lit {sorted(unknown)}, which the layout lacks.")
        return np.array([symbol in group for symbol in self.layout.symbols], bool)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_text" not in state:  # pickled by an earlier release
            DynamicSpeller.__init__(self, **old_parameters(state))
            state = upgraded(state)
        elif "selection" not in state:
            state = with_selection(state)
        vars(self).update(state)


def _log_weights(table: Mapping[str, float] | None, symbols: Sequence[str]) -> Array:
    """Check the user's prior, and return its log."""
    if table is None:
        return np.zeros(len(symbols))
    missing = [symbol for symbol in symbols if symbol not in table]
    if missing:
        raise ValueError(
            f"The prior lacks the symbols {missing}. Give each a weight; zero makes a "
            "symbol impossible to spell."
        )
    weights = np.array([table[symbol] for symbol in symbols], float)
    if not (np.isfinite(weights).all() and weights.min() >= 0 and weights.any()):
        raise ValueError("Prior weights must be finite, not negative, not all zero.")
    with np.errstate(divide="ignore"):
        return np.log(weights)

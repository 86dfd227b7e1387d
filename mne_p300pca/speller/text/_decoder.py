"""The best text so far, of which the recent symbols may still change."""

from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from ...core import Array
from ...language import is_letter
from .._state import Offer
from ._beam import BEAM, NOTHING, Hypothesis, OpenCharacter, extend, scores_of
from ._offers import WordOffers
from ._priors import KeyPriors, Language
from ._roles import KeyRoles
from ._writing import gap_before_word

#: The characters after which a symbol is final.
HORIZON = 16


class Revision(NamedTuple):
    """New evidence for an open character, and whether it shows attention."""

    evidence: Array
    attended: bool


class TextDecoder:
    """Reads closed characters as a text, and predicts the next. It knows no EEG.

    Backspace and word keys act on the text that the person saw, so they make that text
    final. So does a command, which is left to the caller.
    """

    #: The log prior of each symbol for the next character.
    log_prior: Array

    def __init__(
        self,
        symbols: Sequence[str],
        language: Language,
        word_keys: Sequence[str] = (),
        commands: Sequence[str] = (),
        waits: bool = True,
    ) -> None:
        self.roles = KeyRoles(symbols, word_keys, commands)
        self._words = WordOffers(self.roles)
        self._waits = waits
        #: Whether a neural prediction is under way, so that no word is offered yet.
        self.is_predicting = False
        self._priors = KeyPriors(self.roles, language)
        self.final_text = ""
        #: The length of what each final character wrote.
        self._lengths: list[int] = []
        #: The symbol of each final character, by its number.
        self._chosen: dict[int, str] = {}
        self._open: list[OpenCharacter] = []
        self._beam = [Hypothesis()]
        #: What a backspace has just removed, which is unlikely to be wanted again.
        self._erased: str | None = None
        self._predict()

    @property
    def text(self) -> str:
        """The best reading."""
        return self.final_text + self._beam[0].text

    @property
    def pieces(self) -> list[str]:
        """What each character of the best reading wrote."""
        ends = accumulate(self._lengths, initial=0)
        final = [self.final_text[start:stop] for start, stop in pairwise(ends)]
        return final + [piece for piece in self._beam[0].pieces if piece]

    @property
    def offers(self) -> dict[str, Offer]:
        """The word that each word key stands for."""
        space = self.roles.space
        gap = gap_before_word(self.text, space)
        return {
            key: Offer(completion.word, gap + completion.rest + space)
            for key, completion in self._words.current.items()
            if not self.is_predicting
        }

    @property
    def writes(self) -> dict[str, str]:
        """What each key writes: nothing, for a backspace or a word key."""
        return dict(zip(self.roles.symbols, self.roles.pieces, strict=True))

    @property
    def space(self) -> str:
        """What stands between two words."""
        return self.roles.space

    @property
    def n_final(self) -> int:
        """How many of the ``pieces`` are final."""
        return len(self._lengths)

    @property
    def n_unread(self) -> int:
        """How many characters wait for a model that can read them."""
        return sum(each.doubted and not each.typed for each in self._open)

    def chosen(self) -> dict[int, str]:
        """Return the best symbol of each character that typed one, by its number."""
        chosen = dict(self._chosen)
        for character, choice in zip(self._open, self._beam[0].choices, strict=True):
            if choice != NOTHING:
                chosen[character.number] = self.roles.symbols[choice]
        return chosen

    def add(self, character: OpenCharacter) -> None:
        """Take a character that has had its flashes."""
        best = int((self.log_prior + character.evidence + character.bias).argmax())
        is_sure = character.typed and not character.doubted
        if is_sure and self.roles.acts[best]:
            self._act(character.number, best)
        elif character.typed or character.doubted:
            self._open.append(character)
            self._extend(character, self._next)
            if is_sure and self._erased is not None:
                self._erased = None
                self._settle()  # the person's correction stands
            self._settle(keep=HORIZON)
        self._predict()

    def revise(self, revisions: Mapping[int, Revision], doubted: bool) -> None:
        """Read the open characters again, with new evidence for some, by number."""
        self._beam = [Hypothesis(code_chances=self._beam[0].code_chances[:1])]
        for character in self._open:
            revision = revisions.get(character.number)
            # A doubted model never overrules a trusted one.
            if revision is not None and (character.doubted or not doubted):
                character.evidence = revision.evidence
                if character.doubted:
                    character.typed = revision.attended
                character.doubted = doubted
            self._extend(character, self._priors.table(self.final_text, self._beam))
        self._predict()

    def maybe_break(self) -> None:
        """Allow that a word ended unseen, as between two recordings."""
        if not self._open or self._priors.language is None:
            return
        space = self.roles.space
        ended = []
        for old in self._beam:
            if old.pieces[-1] != space:
                # A finished word is likelier to end.
                gain = np.log(2) + self._priors.of_break(self.final_text, old.text)
                pieces = (*old.pieces[:-1], old.pieces[-1] + space)
                ended.append(old._replace(score=old.score + gain, pieces=pieces))
        self._beam = sorted(self._beam + ended, key=lambda each: -each.score)[:BEAM]
        self._predict()

    def start_from(self, pieces: Sequence[str]) -> None:
        """Replace the text. What it held is not learned again."""
        self._settle()
        self._beam = [Hypothesis()]
        self.final_text = "".join(pieces)
        self._lengths = [len(piece) for piece in pieces]
        self._chosen = {}
        self._erased = None
        self._priors.forget()
        self._predict()

    def take_prediction(self, wait: bool) -> bool:
        """Take up a neural prediction that is done or overdue, and tell if one was."""
        context = self._priors.context
        if not self.is_predicting or context is None:
            return False
        if not wait and context.is_busy(self.text):
            return False
        self._predict(wait=True)
        return True

    def _extend(self, character: OpenCharacter, priors: Array) -> None:
        width = 1 if self._priors.language is None else BEAM
        self._beam = extend(self._beam, character, priors, self.roles, width)

    def _settle(self, keep: int = 0) -> None:
        """Make all but the last characters final."""
        while len(self._open) > keep:
            oldest = self._open.pop(0)
            best = self._beam[0]
            choice = best.choices[0]
            piece = best.pieces[0]
            if choice != NOTHING:
                self._chosen[oldest.number] = self.roles.symbols[choice]
            self._write(piece)
            self._beam = [
                hypothesis.without_oldest()
                for hypothesis in self._beam
                if hypothesis.choices[0] == choice and hypothesis.pieces[0] == piece
            ]

    def _act(self, number: int, index: int) -> None:
        """Do what a backspace or a word key does."""
        self._settle()
        self._beam = [Hypothesis(code_chances=self._beam[0].code_chances)]
        key = self.roles.symbols[index]
        self._chosen[number] = key
        if self.roles.erases[index] and self._lengths:
            cut = len(self.final_text) - self._lengths.pop()
            self._erased = self.final_text[cut:]
            self.final_text = self.final_text[:cut]
        elif key in self.offers:
            self._write(self.offers[key].adds)
            self._erased = None
        self._priors.forget()

    def _write(self, piece: str) -> None:
        if not piece:
            return
        self.final_text += piece
        self._lengths.append(len(piece))
        last = self.final_text[-2:]
        ends_word = len(last) == 2 and is_letter(last[0]) and not is_letter(last[1])
        if ends_word and self._priors.model is not None:
            self._priors.model.learn_last_word(self.final_text)

    def _predict(self, wait: bool = False) -> None:
        """Set the offers, and the prior of the next character over all the texts."""
        self._ask_context(wait or self._waits)
        priors = self._priors.table(self.final_text, self._beam)
        if not self.is_predicting:
            self._words.choose(self._priors.model, self.text, self._erased)
            # The words are offered for the best text, which is the first row.
            priors[0] = self._words.adjust(priors[0])
        if self._priors.language is not None and self._erased in self.roles.pieces:
            priors[:, self.roles.pieces.index(self._erased)] -= np.log(10)
        self._next = priors
        mixed = np.logaddexp.reduce(priors + scores_of(self._beam), axis=0)
        self.log_prior = mixed - np.logaddexp.reduce(mixed)

    def _ask_context(self, wait: bool) -> None:
        """Ask the neural model about the best text. The others go by frequencies."""
        context = self._priors.context
        self.is_predicting = False
        if context is None:
            return
        context.request(self.text)
        if wait or not context.is_busy(self.text):
            context.wait(self.text, limited=True)
        else:
            self.is_predicting = True
        self._priors.forget_after(self.final_text, self._beam[0].text)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_slots" not in state:
            vars(self).update(state)
            return
        # An earlier release kept the keys and the language here too.
        word_keys = [state["symbols"][index] for index in state["_keys"]]
        TextDecoder.__init__(self, state["symbols"], state["language"], word_keys)
        for name in ("final_text", "_lengths", "_chosen", "_beam", "_erased"):
            setattr(self, name, state[name])
        self._open = state["_slots"]
        self._predict()

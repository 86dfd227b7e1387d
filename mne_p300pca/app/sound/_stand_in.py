"""Decide when the command must sound or speak in the page's place."""

from typing import Any

from ..keys._dialog import Dialog
from ._loudspeaker import Loudspeaker


class StandIn:
    """Takes the page to be mute, until the page says otherwise."""

    def __init__(self, loudspeaker: Loudspeaker | None) -> None:
        self._loudspeaker = loudspeaker
        self._page_sounds = False
        self._page_speaks = False
        self._n_spoken = 0
        self._has_spoken = False
        self._is_owed = False

    def page_can(self, sound: bool, voice: bool) -> None:
        """Take what the page is able to do now."""
        self._page_sounds = sound
        self._page_speaks = voice

    def take_over(self) -> None:
        """Say the last text, on which the page's voice has failed."""
        self._page_speaks = False
        self._is_owed = not self._has_spoken

    def step(self, dialog: Dialog, alarm: str | None) -> None:
        """Ring while a call or an alarm would go unheard, and say what is new."""
        loudspeaker = self._loudspeaker
        if loudspeaker is None:
            return
        if (dialog.calling or alarm) and not self._page_sounds:
            loudspeaker.ring()
        if dialog.n_spoken > self._n_spoken or self._is_owed:
            self._is_owed = False
            self._n_spoken = dialog.n_spoken
            self._has_spoken = not self._page_speaks and loudspeaker.can_speak
            if self._has_spoken:
                loudspeaker.say(dialog.spoken)
        # If its last voice has failed too, the page gets its turn.
        self._has_spoken &= loudspeaker.can_speak

    def state(self) -> dict[str, Any]:
        """Tell the page what can be heard without it, and who said the last text."""
        loudspeaker = self._loudspeaker
        sound = "nothing"
        if loudspeaker is not None:
            sound = "speaker" if loudspeaker.can_play else "bell"
        return {
            "ownSound": sound,
            "ownVoice": loudspeaker is not None and loudspeaker.can_speak,
            "programSpoke": self._has_spoken,
        }

"""The command that looks after a person's profile."""

from argparse import Namespace

from ..app import (
    MOST_PHRASES,
    Profile,
    add_phrases,
    known_names,
    phrase_of,
    read_open_board,
)
from ..core import collect_problems, logger, warn
from ._options import Say


def person(args: Namespace, say: Say) -> None:
    """Show a person's profile, edit the phrases, or delete the history."""
    new = [phrase_of(text) for text in args.add_phrase]
    if args.import_board:
        new += read_open_board(args.import_board)
    erases = args.delete or args.forget
    with Profile(args.name, create=bool(new), read=not erases) as profile:
        if args.delete:
            profile.delete()
            say(f"Deleted the profile of {profile.name}.")
            return
        if profile.is_new:
            name_the_person(profile)
        if args.forget:
            profile.salvage()
        for text in args.remove_phrase:
            kept = [phrase for phrase in profile.phrases if phrase.label != text]
            if len(kept) == len(profile.phrases):
                raise ValueError(f"{profile.name} has no phrase {text!r}.")
            profile.phrases = kept
        room = MOST_PHRASES - len(profile.phrases)
        new = [phrase for phrase in new if phrase not in profile.phrases]
        if len(new) > room:
            warn(
                "input_ignored",
                f"There is room for {MOST_PHRASES} phrases: left out the last "
                f"{len(new) - room}.",
            )
        add_phrases(profile.phrases, new[:room])
        if args.reset_settings:
            profile.settings = {}
        if args.forget:
            profile.forget()
        with collect_problems(silent=True):
            profile.save()
        if profile.trouble:
            raise OSError(profile.trouble)
        say(f"{profile.name}: {profile.path}")
        settings = [f"{name} {value}" for name, value in profile.settings.items()]
        say(f"Settings: {', '.join(settings) or 'the usual ones'}")
        n_characters = sum(map(len, [profile.text, *profile.history]))
        n_sessions = len(list(profile.sessions.glob("*")))
        say(f"History: {n_characters} characters typed, {n_sessions} recordings")
        say("Phrases:")
        for phrase in profile.phrases:
            say(f"  {phrase.label}")


def name_the_person(profile: Profile) -> None:
    """Say whose profile is open, and warn if a misspelled name may have made it."""
    others = [name for name in known_names() if name != profile.name]
    if profile.is_new and others:
        warn(
            "new_profile",
            f"{profile.name} had no profile, so this is a new one that knows nothing. "
            f"Did you mean one of these: {', '.join(others)}?",
        )
    kind = "A new" if profile.is_new else "The"
    logger.info(f"{kind} profile of {profile.name}: {profile.path}")

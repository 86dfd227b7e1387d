"""The command that serves the speller page."""

import json
import os
import signal
import socket
import threading
import time
import warnings
import webbrowser
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from .._names import SESSION_MODEL
from ..app import (
    BoardEEG,
    CopyTest,
    EEGSource,
    Folder,
    Loudspeaker,
    NoFolder,
    PageMemory,
    Profile,
    Session,
    SimulatedEEG,
    SimulatedPerson,
    StreamedEEG,
    check_folder,
    texts_for,
)
from ..classifiers import read_classifier
from ..core import START, STOP, Layout, logger, require, warn, write_csv
from ..online import (
    BoardSource,
    Flash,
    OnlineSpeller,
    Source,
    load_lsl,
    loopback_only,
    marker_outlet,
)
from ..simulation import CHANNELS
from ._options import Say, free_name, given, in_flags
from ._person import name_the_person
from ._type_options import AMPLIFIER, complete_options, timing_from
from ._type_speller import SpellerSettings
from ._windows import console_closed

if TYPE_CHECKING:
    from ..app import Server

#: The seconds in which an open page finds a new run.
_REJOINING = 2.0


def type_(args: Namespace, say: Say) -> None:
    """Type on a page in the browser, with an amplifier or simulated."""
    require("aiohttp", "app", "The speller page")
    from ..app import Server

    with ExitStack() as stack:
        stack.callback(os.umask, os.umask(0o077))  # what a person types is private
        profile = (
            None if args.person is None else stack.enter_context(Profile(args.person))
        )
        settings = complete_options(args, profile.settings if profile else {})
        timing = timing_from(args)
        path = _folder_path(args, profile)
        model = read_classifier(args.model) if args.model else None
        # Bad options are told before any stream is waited for.
        chosen = SpellerSettings(args, model, profile)
        texts = texts_for(chosen.language_code, args.texts)
        memory = PageMemory(profile.path if profile else None)
        listener = stack.enter_context(_listen(args.port, memory.now.port))
        if args.loopback:
            stack.enter_context(loopback_only())
        eeg, speller = _eeg_and_speller(args, chosen, stack)
        publish = stack.enter_context(_published(args.markers, eeg, speller.layout))

        folder = NoFolder()
        if path is not None:
            writes = speller.snapshot.view.writes
            acting = [key for key in writes if not writes[key]]
            folder = Folder(
                path, eeg.ch_names, eeg.sfreq, speller.layout, eeg.simulated, acting
            )
        if profile is not None:
            if chosen.test is None:  # a test's options are for that test alone
                profile.settings = settings
            name_the_person(profile)
        server = stack.enter_context(Server(eeg.now, listener, memory.now.key))
        may_rejoin = memory.now.port == server.port
        language = chosen.language_code or texts["lang"]
        loudspeaker = Loudspeaker(language)
        stack.callback(loudspeaker.close)
        test = chosen.test
        session = Session(
            speller,
            eeg,
            folder,
            server,
            timing,
            profile=profile,
            test=test,
            texts=texts,
            memory=memory,
            loudspeaker=loudspeaker,
            language=language,
            publish=publish,
            **given(args, "flashes", "look"),
        )
        for notice in chosen.notices:
            session.troubles.tell(notice)
        stack.callback(_sum_up, session, speller, path, test, say)
        on_purpose = threading.Event()
        stop = stack.enter_context(_stop_signals(on_purpose))
        stack.callback(lambda: session.finish(on_purpose.is_set()))
        warnings.simplefilter("always", RuntimeWarning)  # a fault can come back
        say(server.address)
        logger.info(
            f"Open that address; Ctrl-C ends. Recording to: {path or 'nowhere'}."
        )
        if not args.no_browser:  # a text browser would hold this thread
            opening = partial(_open_page, server, may_rejoin)
            threading.Thread(target=opening, daemon=True).start()
        if _run(session, test, stop, say, partial(_note_page, server, memory)):
            on_purpose.set()
            return
    raise KeyboardInterrupt


def _listen(wanted: int, last: int) -> socket.socket:
    """Take the port that was asked for, or else that at which the last page waits."""
    from ..app import listen

    if not wanted:
        with suppress(OSError):
            return listen(last)
    return listen(wanted)


def _note_page(server: "Server", memory: PageMemory) -> None:
    """Once a page has this run's key, it alone can join the next run."""
    if server.has_page:
        memory.now.port, memory.now.key = server.port, server.key


def _open_page(server: "Server", may_rejoin: bool) -> None:
    """Open a page, unless that of the last run comes back first."""
    time.sleep(_REJOINING if may_rejoin else 0)
    if not server.has_page:
        webbrowser.open(server.address)


def _run(
    session: Session,
    test: CopyTest | None,
    stop: threading.Event,
    say: Say,
    before_step: Callable[[], None],
) -> bool:
    """Step the session until it is stopped. Tell whether a test came to its end."""
    text = ""
    n_spoken = 0
    was_calling = False
    while not stop.is_set():
        before_step()
        session.step()
        if test is not None:
            if test.cue is None:
                return True
        elif text != session.view.text:
            text = session.view.text
            say(f"Now reads: {text}")
        if session.dialog.n_spoken > n_spoken:
            n_spoken = session.dialog.n_spoken
            say(f"Said: {session.dialog.spoken}")
        if session.dialog.calling and not was_calling:
            say("\aHelp is needed.")
        was_calling = session.dialog.calling
    return False


def _folder_path(args: Namespace, profile: Profile | None) -> Path | None:
    if not args.record:
        return None
    name = time.strftime("p300-session-%Y%m%d-%H%M%S")
    if args.output:
        path = Path(args.output).expanduser()
    else:
        path = free_name(name if profile is None else str(profile.sessions / name), "")
    check_folder(path)
    return path


def _eeg_and_speller(
    args: Namespace, chosen: SpellerSettings, stack: ExitStack
) -> tuple[EEGSource, OnlineSpeller]:
    model = chosen.model
    if args.simulate:
        names = CHANNELS if model is None else model.signature_.names
        sfreq = 240 if model is None else model.signature_.rate
        speller = chosen.speller(names, sfreq, simulated=True)
        person = SimulatedPerson(
            " ".join(args.simulate), speller.layout, speller.snapshot.view
        )
        return SimulatedEEG(person, names, sfreq), speller

    described = given(args, *AMPLIFIER)
    eeg: EEGSource
    with in_flags():
        if args.board:
            connection = (args.board_port, args.board_address, args.board_serial)
            playback = (args.board_file, args.board_master)
            described["options"] = args.board_option
            board = BoardEEG(
                BoardSource(args.board, *connection, *playback, **described)
            )
            stack.callback(board.close)
            eeg = board
        else:
            logger.info(f"Looking for the stream {args.eeg!r}.")
            source = Source(args.eeg, args.timeout, **described)
            if model is None:
                eeg = StreamedEEG(source, None, None)
            else:
                eeg = StreamedEEG(source, chosen.wanted_channels, model.signature_.rate)
        return eeg, chosen.speller(eeg.ch_names, eeg.sfreq, simulated=False)


@contextmanager
def _published(
    name: str | None, eeg: EEGSource, layout: Layout
) -> Iterator[Callable[[Flash, float], None] | None]:
    """Yield a function that sends a marker with its time on the EEG's clock."""
    if name is None:
        yield None
        return
    markers = marker_outlet(name)
    keys = marker_outlet(f"{name}-keys")
    offset = (
        0.0 if isinstance(eeg, StreamedEEG) else load_lsl().local_clock() - eeg.now()
    )

    def publish(flash: Flash, stamp: float) -> None:
        is_code = not isinstance(flash, tuple)
        markers.push_sample(
            [str(flash) if is_code else json.dumps(flash)], stamp + offset
        )
        if flash != START:
            lit = flash if isinstance(flash, tuple) else layout[flash]
            keys.push_sample([json.dumps(lit)], stamp + offset)

    try:
        yield publish
    finally:
        markers.push_sample([STOP])
        if markers.has_consumers or keys.has_consumers:
            time.sleep(0.5)  # closing drops what has not been sent yet


@contextmanager
def _stop_signals(on_purpose: threading.Event) -> Iterator[threading.Event]:
    """Let a signal end the session between two steps. Only Ctrl-C is on purpose."""
    stop = threading.Event()

    def handle(number: int, _: object) -> None:
        if stop.is_set() and number == signal.SIGINT:
            raise KeyboardInterrupt  # a second one does not wait for the last refit
        if number == signal.SIGINT and not console_closed.is_set():
            on_purpose.set()
        stop.set()

    before = {}
    if threading.current_thread() is threading.main_thread():
        for name in ("SIGINT", "SIGTERM", "SIGHUP"):
            number = getattr(signal, name, None)
            if number and (
                name == "SIGINT" or signal.getsignal(number) == signal.SIG_DFL
            ):
                before[number] = signal.signal(number, handle)
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _sum_up(
    session: Session,
    speller: OnlineSpeller,
    path: Path | None,
    test: CopyTest | None,
    say: Say,
) -> None:
    if test is None:
        say(f"Text: {session.view.text}")
    elif not test.selections:
        say("The test is unfinished: no symbol was chosen.")
    else:
        say(test.table().round(3).to_string(index=False))
        say(test.summary())
        if path is not None:
            write_csv(path / "copy-test.csv", test.table(), overwrite=True)
            logger.info(f"Wrote {path / 'copy-test.csv'}")
    if not speller.reliable:
        warn("at_chance", "No model was better than chance, so none is saved.")
    elif path is not None:
        logger.info(
            f"To go on from what it has learned: --model {path / SESSION_MODEL}"
        )

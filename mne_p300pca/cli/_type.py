"""The command that serves the speller page."""

import signal
import threading
import time
import warnings
import webbrowser
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

from ..app import (
    COMPLETION_KEYS,
    Folder,
    Head,
    RealHead,
    Session,
    SimulatedHead,
    Timing,
    check_folder,
    keyboard,
    lacks_backspace,
    symbols_in,
)
from ..classifiers import P300Classifier, read_classifier
from ..core import STOP, Code, check_number, logger, require, warn
from ..language import LanguageModel, can_write
from ..online import OnlineSpeller, Source, load_lsl, loopback_only, marker_outlet
from ..simulation import CHANNELS
from ._options import Say, free_name, given, in_flags, language_from, layout_from

_AMPLIFIER = ("ch_names", "units", "picks", "exclude")


def type_(args: Namespace, say: Say) -> None:
    """Type on a page in the browser, with an amplifier or simulated."""
    require("aiohttp", "app", "The speller page")
    from ..app import Server, listen

    _check_options(args)
    seconds = given(args, "flash", "interval", "pause")
    if seconds["flash"] is None and seconds["interval"] is not None:
        seconds["flash"] = min(Timing.flash, round(0.6 * seconds["interval"], 3))
    timing = Timing(**{name: s for name, s in seconds.items() if s is not None})
    name = time.strftime("p300-session-%Y%m%d-%H%M%S")
    path = Path(args.output).expanduser() if args.output else free_name(name, "")
    check_folder(path)
    model = read_classifier(args.model) if args.model else None
    make_speller = _speller_from(args, model)
    # Bad options are told before any stream is waited for.
    speller = make_speller() if model else make_speller(ch_names=CHANNELS, sfreq=240)
    copied = _to_copy(args, speller)
    with ExitStack() as stack:
        listener = stack.enter_context(listen(args.port))
        if args.loopback:
            stack.enter_context(loopback_only())
        head = _head(args, speller, model)
        if model is None:
            speller = make_speller(ch_names=head.ch_names, sfreq=head.sfreq)
        speller.calibrate(copied)
        publish = stack.enter_context(_published(args.markers, head))
        folder = Folder(path, head.ch_names, head.sfreq, speller.layout, head.simulated)
        server = stack.enter_context(Server(head.now, listener))
        session = Session(speller, head, folder, server, timing, publish=publish)
        stack.callback(_sum_up, session, folder, say)
        stack.callback(session.finish)
        stop = stack.enter_context(_stop_signals())
        warnings.simplefilter("always", RuntimeWarning)  # a fault can come back
        say(server.address)
        logger.info(f"Open that address. The session goes to {path}; Ctrl-C ends it.")
        if not args.no_browser:  # a text browser would hold this thread
            opening = partial(webbrowser.open, server.address)
            threading.Thread(target=opening, daemon=True).start()
        text = ""
        while not stop.is_set():
            session.step()
            if text != session.view.text:
                text = session.view.text
                say(f"Now reads: {text}")
    raise KeyboardInterrupt


def _check_options(args: Namespace) -> None:
    check_number("--timeout", args.timeout, 0, strict=True)
    for name in filter(vars(args).get, _AMPLIFIER):
        flag = f"--{name.replace('_', '-')}"
        if args.simulate:
            raise ValueError(f"{flag} describes an amplifier, so it needs --eeg.")
        if args.model and name == "picks":
            raise ValueError(
                f"{flag} does not go with --model, which has its channels."
            )


def _speller_from(
    args: Namespace, model: P300Classifier | None
) -> Callable[..., OnlineSpeller]:
    chosen = layout_from(args)
    layout = chosen
    if layout is None and model is not None and model.layout_ is not None:
        layout = None if lacks_backspace(model.layout_) else model.layout_
    if args.language is not None:
        language = language_from(args)
    else:
        language = LanguageModel("en", map(Path, args.own_texts or ()))
        if layout is not None and not can_write(language, layout.symbols):
            language = language_from(args)
    layout = layout or keyboard(getattr(language, "language", None))
    keys = [key for key in COMPLETION_KEYS if key in layout.symbols]
    if keys and language is None:
        if chosen is not None:
            raise ValueError(f"The keys {' '.join(keys)} need a --language.")
        layout = keyboard(None)
        keys = []
    return partial(
        OnlineSpeller,
        model,
        layout,
        adapt=True,
        idle=True,
        language=language,
        completion_keys=keys,
        exclude=args.exclude if model else None,
        **given(args, "confidence", "max_repetitions", "target_rate"),
    )


def _to_copy(args: Namespace, speller: OnlineSpeller) -> list[str]:
    layout = speller.layout
    if args.calibrate:
        return symbols_in(" ".join(args.calibrate), layout)
    if len(layout.symbols) == 2 and not speller.reliable:
        logger.info("Of two items, either could be the attended one: copying first.")
        return list(layout.symbols * 2)
    return []


def _head(
    args: Namespace, speller: OnlineSpeller, model: P300Classifier | None
) -> Head:
    if args.eeg is not None:
        logger.info(f"Looking for the stream {args.eeg!r}.")
        source = Source(args.eeg, args.timeout, **given(args, *_AMPLIFIER))
        with in_flags():
            if model is None:
                return RealHead(source, None, None)
            return RealHead(source, speller.ch_names, speller.sfreq)
    wanted = symbols_in(" ".join(args.simulate), speller.layout)
    return SimulatedHead(wanted, speller)


@contextmanager
def _published(
    name: str | None, head: Head
) -> Iterator[Callable[[Code, float], None] | None]:
    """Yield a function that sends a marker with its time on the head's clock."""
    if name is None:
        yield None
        return
    outlet = marker_outlet(name)
    clock = load_lsl().local_clock
    offset = clock() - head.now() if head.simulated else 0.0
    try:
        yield lambda code, stamp: outlet.push_sample([str(code)], stamp + offset)
    finally:
        outlet.push_sample([STOP])
        if outlet.has_consumers:
            time.sleep(0.5)  # closing drops what has not been sent yet


@contextmanager
def _stop_signals() -> Iterator[threading.Event]:
    """Let Ctrl-C, or a closed terminal, end the session between two steps."""
    stop = threading.Event()
    before = {}
    if threading.current_thread() is threading.main_thread():
        for name in ("SIGINT", "SIGTERM", "SIGHUP"):
            number = getattr(signal, name, None)
            if number and (
                name == "SIGINT" or signal.getsignal(number) == signal.SIG_DFL
            ):
                before[number] = signal.signal(number, lambda *_: stop.set())
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _sum_up(session: Session, folder: Folder, say: Say) -> None:
    say(f"Text: {session.view.text}")
    if folder.model_path.exists():
        logger.info(f"To go on from what it has learned: --model {folder.model_path}")
    else:
        warn("No model was better than chance, so none is saved.")

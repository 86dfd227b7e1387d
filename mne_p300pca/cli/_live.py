"""The commands for live streams."""

import secrets
import threading
import warnings
from argparse import Namespace
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from ..classifiers import P300Classifier, read_classifier
from ..core import STANDARD_MATRIX, Layout, as_text, check_number, logger, warn
from ..evaluation import targets_of
from ..online import (
    Amplifier,
    OnlineSpeller,
    SessionMarkers,
    Streams,
    Tape,
    load_lsl,
    loopback_only,
    play,
    read_tape,
    run_session,
    simulate_tape,
)
from ..simulation import simulate_speller
from ..speller import Decision
from ._options import (
    FILE_OPTIONS,
    Say,
    given,
    in_flags,
    language_from,
    layout_from,
    output_path,
)


def online(args: Namespace, say: Say) -> None:
    """Spell live from Lab Streaming Layer streams."""
    check_number("--timeout", args.timeout, 0, strict=True)
    replaying = args.replay is not None
    if not replaying and not (args.eeg and args.markers):
        raise ValueError("Give --eeg and --markers, or --replay to try without them.")
    if args.model is None and args.replay != [] and not args.adapt:
        raise ValueError(
            "Give --model, a file that train --live wrote, or --adapt to start from "
            "nothing."
        )
    if args.save and not args.adapt:
        raise ValueError("--save needs --adapt: without it, nothing is learned.")
    if not replaying:
        chosen = ["exclude"] if args.model else ["picks", "exclude"]
        _warn_of_unused(args, ["ch_names", "units", *chosen])
    save = output_path(args, args.save) if args.save else None
    model = args.model and read_classifier(args.model)
    language = language_from(args)
    layout = layout_from(args) or (model and model.layout_)
    if model is None and not args.adapt:
        model = _simulated_model(layout or STANDARD_MATRIX)
    if replaying:
        like = model and {"ch_names": model.ch_names_, "sfreq": model.signature_.rate}
        tape = _tape(args, args.replay, say, layout, **(like or {}))
        layout = tape.layout
        own = secrets.token_hex(3)
        names = args.eeg or f"replay-eeg-{own}", args.markers or f"replay-markers-{own}"
        described = {}
    else:
        names = (args.eeg, args.markers)
        described = given(args, "ch_names", "units")
    make_speller = partial(
        OnlineSpeller,
        model,
        layout or STANDARD_MATRIX,
        language=language,
        exclude=args.exclude if args.model else None,
        check_wiring=not args.ignore_wiring,
        **given(args, "confidence", "max_repetitions", "target_rate", "start_marker"),
        **given(args, "adapt", "idle"),
    )
    # Bad options are told before any stream is waited for.
    speller = make_speller() if model else make_speller(ch_names=["Cz"], sfreq=256)
    streams = Streams(*names, args.outlet, args.timeout, args.stop_marker, **described)
    warnings.simplefilter("always", RuntimeWarning)  # a fault can come back
    with ExitStack() as stack:
        if replaying or args.loopback:
            stack.enter_context(loopback_only())
        load_lsl()
        if replaying:
            pool = stack.enter_context(ThreadPoolExecutor(1))
            cancel = threading.Event()
            stack.callback(cancel.set)
            player = pool.submit(play, tape, names, args.speed, args.timeout, cancel)
            player.add_done_callback(_tell_failure)
        eeg = None
        if model is None:
            channels = {} if replaying else given(args, "picks", "exclude")
            eeg = Amplifier(replace(streams.source, **channels))
            speller = make_speller(ch_names=eeg.ch_names, sfreq=eeg.sfreq)
        if save is not None:
            stack.callback(_save, speller, save, args.overwrite)
        _spell_live(speller, run_session(speller, streams, eeg), say)


def _warn_of_unused(args: Namespace, used: Sequence[str] = ()) -> None:
    """Name the options of files that were given, where no file is replayed."""
    for name in (*FILE_OPTIONS, "n_repetitions"):
        if getattr(args, name) and name not in used:
            warn("not_applied", f"{name}= was not applied: no file is replayed.")


def _spell_live(
    speller: OnlineSpeller, news: Iterator[list[Decision]], say: Say
) -> None:
    def text() -> str:
        if speller.language is not None:
            return speller.text
        return as_text(speller.snapshot.view.pieces)

    symbols: list[str] = []
    try:
        for decisions in news:
            for decision in decisions:
                symbols.append(decision.symbol)
                say(
                    f"{decision.symbol}  probability {decision.probability:.3f}, "
                    f"{decision.n_flashes} flashes"
                    + ("" if speller.reliable else ", still learning")
                )
            if speller.text != "".join(symbols):
                say(f"Now reads: {text()}")
    finally:
        if text():
            say(f"Text: {text()}")
        if text() and not speller.reliable:
            warn(
                "at_chance",
                "The model is no better than chance, so this text is a guess.",
            )


def _save(speller: OnlineSpeller, path: Path, overwrite: bool) -> None:
    if not speller.reliable:
        return warn(
            "at_chance", f"No model was better than chance, so {path} is not written."
        )
    speller.model.save(path, overwrite=overwrite)
    logger.info(f"Wrote the model {path}")


def replay(args: Namespace, say: Say) -> None:
    """Stream a recording on this machine, as an amplifier and a speller would."""
    check_number("--timeout", args.timeout, 0, strict=True)
    tape = _tape(args, args.files, say, layout_from(args))
    names = args.eeg or "replay-eeg", args.markers or "replay-markers"
    say(f"Waiting for: online --loopback --eeg {names[0]} --markers {names[1]}")
    with loopback_only():
        play(tape, names, args.speed, args.timeout)


def _tell_failure(player: Future[None]) -> None:
    if error := player.exception():
        warn("stream", f"The replay stopped: {error}")


def _simulated_model(layout: Layout) -> P300Classifier:
    text = (layout.symbols * 5)[:5]
    known = simulate_speller(text, layout, causal="live", random_state=0)
    return P300Classifier().fit(known, targets_of(known))


def _tape(
    args: Namespace,
    files: list[str],
    say: Say,
    layout: Layout | None,
    **simulated: object,
) -> Tape:
    check_number("--speed", args.speed, 0, strict=True)
    marks = SessionMarkers(args.start_marker, args.stop_marker)
    if files:
        options = given(args, *FILE_OPTIONS)
        if args.events and len(args.events) != len(files):
            raise ValueError("Give --events for each file.")
        with in_flags():
            if layout is not None and layout_from(args) is None:
                with suppress(ValueError):  # a file's own layout goes before a model's
                    return read_tape(files, None, marks, args.n_repetitions, options)
            return read_tape(files, layout, marks, args.n_repetitions, options)
    _warn_of_unused(args, ["exclude"] if getattr(args, "model", None) else [])
    layout = layout or STANDARD_MATRIX
    text = list("HELLO") if set("HELLO") <= set(layout.symbols) else layout.symbols[:5]
    say(f"Replaying simulated EEG, in which {as_text(text)} is attended.")
    return simulate_tape(text, layout, marks, **simulated)

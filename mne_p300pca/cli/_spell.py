"""The commands that train and spell."""

import filecmp
import re
from argparse import Namespace
from pathlib import Path
from typing import Any

from .. import speller
from .._names import SESSION_MODEL
from .._settings import DECODING, Settings
from ..classifiers import (
    P300Classifier,
    SelfTrainingP300,
    beats_chance,
    find_delays,
    luck_limit,
    read_classifier,
    separation_of,
    shifted,
)
from ..core import (
    KEY_PRIORS,
    KEY_TEXTS,
    STANDARD_MATRIX,
    Layout,
    SliceableEpochs,
    as_sentence,
    below_chance,
    check_number,
    collect_problems,
    corrections_in_words,
    descriptions_of,
    is_speller,
    lit_matrix,
    log_level,
    logger,
    plural,
    symbols_of,
    warn,
)
from ..evaluation import evaluate, labelled, people_in, pooled_flashes, targets_of
from ..io import find_people, has_chosen_flashes, is_one_recording, is_typed
from ..speller import as_typed, repetitions_needed
from ._options import (
    MODEL_OPTIONS,
    Say,
    estimator_from,
    given,
    in_flags,
    language_from,
    output_path,
    read_files,
    reader_options,
    trained_with,
)
from ._wiring import mend_wiring

#: A smaller change of delay costs little, in seconds.
_HARMFUL_DELAY = 0.04
_SAVED = re.compile(r"[-_]epo\.fif(\.gz)?$", re.IGNORECASE)


def spell(args: Namespace, say: Say) -> None:
    """Spell recordings, with a calibration or without, and print a line for each."""
    options = reader_options(args)
    n_train = len(args.train or ())
    events = args.events or [None] * (n_train + len(args.test))
    if len(events) != n_train + len(args.test):
        raise ValueError("Give --events for each file: --train first, then --test.")
    language = language_from(args)
    model = None
    layout = None
    defaults = DECODING
    if args.train:
        own = {"events": events[:n_train], **({"layout": None} if args.target else {})}
        known = labelled(read_files(args.train, {**options, **own}))
        model = estimator_from(args).fit(known, targets_of(known))
    else:
        _refuse_training_options(args)
    path = args.model or (None if args.train else _session_model(args))
    if path:
        model = read_classifier(path)
        layout = model.layout_
        defaults = trained_with(model)
    options.update(text=None, target=None, nontarget=None)
    if model is None or args.adapt:
        new = _read_speller(args.test, options, defaults, events[n_train:], layout)
        _warn_if_trained_on(args.test, args.train)
        if isinstance(model, P300Classifier):
            if not args.ignore_wiring:
                mend_wiring(", ".join(args.test), model, new)
            _follow_delays(model, new)
        for text in _self_train(new, model, args.max_repetitions, language):
            say(text)
        return
    for file, table in zip(args.test, events[n_train:], strict=True):
        new = _read_speller([file], options, defaults, [table], layout)
        _warn_if_trained_on([file], args.train)
        if isinstance(model, P300Classifier) and not args.ignore_wiring:
            mend_wiring(file, model, new)
        try:
            scores = model.decision_function(new)
        except ValueError as error:
            raise ValueError(f"{file}: {error}") from error
        if isinstance(model, P300Classifier):
            _warn_of_delay(file, model, new)
        symbols = speller.spell(scores, new, args.max_repetitions, language=language)
        say(as_typed(symbols, new))


def _training_flashes(files: list[str], options: dict[str, Any]) -> SliceableEpochs:
    """Read one person's files, or a study's folder on the channels that all share."""
    folder = Path(files[0]).expanduser()
    if len(files) > 1 or is_one_recording(folder) or is_typed(folder):
        return labelled(read_files(files, options))
    with in_flags():
        return pooled_flashes(find_people(folder, None, None), options, thin=False)


def train(args: Namespace, say: Say) -> None:
    """Fit a P300Classifier, say how good it is, and save it."""
    output_path(args, args.output)
    options = reader_options(args)
    epochs = _training_flashes(args.files, options)
    model = estimator_from(args).fit(epochs, targets_of(epochs))
    if args.n_channels is not None:  # the last step finds its channels by name
        model = model[-1]
        say(f"Channels: {' '.join(model.ch_names_)}")
    model.layout_ = options.get("layout") or model.layout_
    if options.get("causal") and options.get("decim", 1) != 1:
        warn(
            "unlike_training",
            "A live speller does not decimate, so it cannot use a model with --decim.",
        )
    model.save(args.output, overwrite=args.overwrite)
    say(f"Wrote {args.output}, trained on {len(epochs)} flashes.")
    if corrections := model.signature_.corrections:
        say(
            f"The EEG had {corrections_in_words(corrections)}. So the model is for "
            "recordings: the live speller cannot use it."
        )
    trained = model.to_stored().trained
    table = epochs.metadata
    say(f"Held-out AUC: {model.auc_:.3f}, where guessing gives 0.5.")
    people = people_in(epochs)
    if people is not None:
        across = evaluate(epochs, estimator_from(args), groups=people)
        say(f"For a person who was left out of training, it is {across.auc:.3f}.")
    reversed_ = below_chance(model.auc_, luck_limit(trained) or 1.0)
    if reversed_ is not None:
        warn("below_chance", as_sentence(reversed_))
    if not beats_chance(trained):
        return warn(
            "at_chance",
            "This calibration is no better than chance. Check the labels, the markers "
            "and the electrodes, or record more.",
        )
    groups = list(STANDARD_MATRIX.values())
    where = " of a 6 x 6 matrix"
    if is_speller(table):
        rounds = table.groupby(["character", "repetition"])["lit"]
        groups = max((lit.tolist() for _, lit in rounds), key=len)
        where = ""
    lit = lit_matrix(groups, symbols_of(groups))
    count = repetitions_needed(separation_of(trained), lit)
    amount = f"about {count}" if count else "over 30"
    say(
        f"Expect 90% of the characters{where} right from "
        f"{amount} {plural('repetition', count)}, "
        "and from more on another day."
    )
    if args.n_channels is not None:
        say("Both figures are optimistic: the channels were chosen on these flashes.")


def _session_model(args: Namespace) -> Path | None:
    """Return the model of a typing session whose flashes were chosen.

    Such characters are too short to learn from anew.
    """
    path = Path(args.test[0]).expanduser()
    folder = path if path.is_dir() else path.parent
    if given(args, *MODEL_OPTIONS) or not has_chosen_flashes(path):
        return None
    if not (folder / SESSION_MODEL).is_file():
        return None
    logger.info("Taking the session's own model, which has learned from these flashes.")
    return folder / SESSION_MODEL


def _refuse_training_options(args: Namespace) -> None:
    fixed = [*given(args, *MODEL_OPTIONS)] if args.model else []
    fixed += [n for n in ("method", "n_channels", "text", "target") if getattr(args, n)]
    if args.nontarget:
        warn("not_applied", "--nontarget was not applied: it needs --train.")
    if fixed:
        name = "live" if vars(args).get(fixed[0]) == "live" else fixed[0]
        why = "does not go with --model" if args.model else "needs --train"
        raise ValueError(f"--{name.replace('_', '-')} is for training, and {why}.")


def _read_speller(
    files: list[str],
    options: dict[str, Any],
    defaults: Settings,
    events: list[Any],
    layout: Layout | None,
) -> SliceableEpochs:
    """Read flashes to spell, with the model's layout if they have none."""
    options = {**options, "events": events}
    if _SAVED.search(files[0]):  # the gate says so if they had another filter
        options.pop("causal", None)
    if layout is not None and "layout" not in options:
        try:
            with collect_problems(silent=True) as told:
                new = read_files(files, options, defaults)
        except ValueError:
            new = None
        if new is not None and is_speller(new.metadata):
            for problem in told:
                warn(problem.code, problem.message, channels=problem.channels)
            return new
        logger.info("Taking the model's layout.")
        options["layout"] = layout
    new = read_files(files, options, defaults)
    if not is_speller(new.metadata):
        raise ValueError(
            f"{files[0]}: To spell, it needs --matrix, --menu or --layout."
        )
    return new


def _follow_delays(model: P300Classifier, epochs: SliceableEpochs) -> None:
    """Move each character's epochs in place, so that its response is as in training."""
    delays = find_delays(model, epochs)
    data = epochs.get_data(copy=False)
    of_flash = epochs.metadata["character"].map(delays).to_numpy()
    for delay in delays[delays != 0].unique():
        rows = of_flash == delay
        data[rows] = shifted(data[rows], -round(delay * epochs.info["sfreq"]))
        count = (delays == delay).sum()
        logger.info(f"Followed a delay of {delay:+.3f} s in {count} of the characters.")


def _warn_of_delay(file: str, model: P300Classifier, epochs: SliceableEpochs) -> None:
    delay = max(find_delays(model, epochs), key=abs)
    if abs(delay) > _HARMFUL_DELAY:
        warn(
            "timing",
            f"{file}: the response comes {abs(delay):.2f} s "
            f"{'later' if delay > 0 else 'earlier'} than in training, so this text may "
            "be wrong. Give --adapt to follow that.",
        )


def _self_train(
    epochs: SliceableEpochs, initial: Any, n_repetitions: int | None, language: Any
) -> list[str]:
    """Return the text of each file, learned from all of them with no label."""
    files = descriptions_of(epochs)
    with log_level("warning"):
        unlabelled = ["run", "character", "repetition", "lit", KEY_PRIORS, KEY_TEXTS]
        epochs.metadata = epochs.metadata.filter(unlabelled)
    if n_repetitions is not None:
        check_number("--max-repetitions", n_repetitions, 1, integer=True)
        counts = epochs.metadata.groupby("character")["repetition"]
        early = epochs.metadata["repetition"] - counts.transform("min") < n_repetitions
        epochs = epochs[early.to_numpy()]
    model = SelfTrainingP300(initial).fit(epochs)
    table = epochs.metadata
    if not model.reliable_:
        warn(
            "at_chance",
            "What was learned without labels is no better than chance, so this text "
            "is a guess. Give more characters, or calibrate with --train.",
        )
    symbols = model.symbols_
    if language is not None or KEY_PRIORS in table:
        symbols = speller.spell(model.scores_, table, language=language)
    pairs = list(zip(symbols, table.groupby("character")["run"].first(), strict=True))
    texts = []
    for file in files:
        own = [symbol for symbol, run in pairs if run in file.runs]
        texts.append(as_typed(own, table[table["run"].isin(file.runs)]))
    return texts


def _warn_if_trained_on(files: list[str], training: list[str] | None) -> None:
    for file in files:
        if any(_same_file(file, other) for other in training or ()):
            warn(
                "duplicate",
                f"{file} was trained on too, so its text says nothing of new EEG.",
            )


def _same_file(first: str, second: str) -> bool:
    paths = Path(first).expanduser(), Path(second).expanduser()
    return all(map(Path.is_file, paths)) and filecmp.cmp(*paths, shallow=False)

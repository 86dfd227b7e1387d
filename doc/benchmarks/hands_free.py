"""Sleep and waking with real people's scores, and eight simulated hours."""

import gc
import os
import sys
import tempfile
import warnings
from collections import deque
from pathlib import Path

import numpy as np
import psutil
from closed_loop import LAG, PAUSE, messages
from measure import count, save_table, some
from typists import INTERVAL, Effects, Typist, people

from mne_p300pca.app import Profile
from mne_p300pca.app.keys._dialog import YES, Dialog
from mne_p300pca.app.keys._texts import built_in
from mne_p300pca.core import log_ratios
from mne_p300pca.speller import WAKE, RecentScores

sys.path.append(str(Path(__file__).parents[2] / "tests"))
from pages import Desk  # noqa: E402

HOURS_ASLEEP = count(10, 0.02)


def asleep(typist, attends, limit, rng):
    """Return the seconds until it wakes or the limit, and how often it asked."""
    dialog = Dialog([], built_in("en"))
    level = RecentScores()
    level.add(log_ratios([typist.rest() for _ in range(500)], typist.target_rate))
    dialog.fall_asleep()
    seconds = 0.0
    n_questions = 0
    while dialog.board is not None and seconds < limit:
        question = dialog.ask(
            target_rate=typist.target_rate,
            recent_scores=level,
            interval=INTERVAL,
            flashes="adaptive",
            random_state=rng,
        )
        n_questions += dialog.board.kind == "asking"
        slots = deque([()] * LAG)
        targets = deque(maxlen=20)
        while not question.is_over and seconds < limit:
            slots.append(question.next_flash())
            lit = slots.popleft()
            seconds += INTERVAL
            if lit and attends:
                is_target = lit[0] in (WAKE, YES)
                ago = [seconds - earlier for earlier in targets]
                question.update(lit, typist.answer(is_target, False, ago))
                targets += [seconds] * is_target
            elif lit:
                question.update(lit, typist.rest())
        if question.is_over:
            dialog.take(question.answer)
            seconds += PAUSE * (dialog.board is not None)
    return seconds, n_questions, dialog.board is None


def sleep():
    rng = np.random.default_rng(0)
    rows = []
    everyone = people()
    effects = Effects.of(everyone)[0]
    for person in everyone:
        typist = Typist(person, effects, rng)
        left = 3600.0 * HOURS_ASLEEP
        n_questions = 0
        n_woken = 0
        while left > 0:
            seconds, asked, woke = asleep(typist, False, left, rng)
            left -= seconds
            n_questions += asked
            n_woken += woke
        waking = [asleep(typist, True, 600, rng)[0] for _ in range(count(40))]
        rows.append(
            (
                person.name,
                f"{n_woken / HOURS_ASLEEP:.1f}",
                f"{n_questions / HOURS_ASLEEP:.1f}",
                f"{np.median(waking):.0f}",
            )
        )
    save_table(
        "sleep",
        rows,
        [
            "Person",
            "False wakings an hour",
            "Needless questions an hour",
            "Seconds to wake, median",
        ],
    )


def with_fault(desk, kind, seconds):
    """Let time pass while something is wrong."""
    pull = desk.head.pull

    def one_dead(timeout):
        samples, stamps = pull(timeout)
        samples[2] = 0
        return samples, stamps

    if kind == "stream":
        desk.head.pull = lambda timeout: [part[..., :0] for part in pull(timeout)]
    elif kind == "electrode":
        desk.head.pull = one_dead
    elif kind == "frames":
        desk.draws = False
    else:
        desk.say(kind)
    desk.run(seconds)
    desk.head.pull = pull
    desk.draws = True
    desk.say("open")


def a_long_day(folder):
    """Type and clear one message after another, with a fault every five minutes."""
    os.environ["MNE_P300PCA_HOME"] = str(folder)
    rng = np.random.default_rng(0)
    texts = [text.replace("_", " ") for text in messages()] * 4
    script = "".join(f"{text}<speak><clear>" for text in texts)
    options = {"sfreq": 64, "ch_names": ["Fz", "Cz", "Pz", "PO7", "PO8", "Oz"]}
    rows = []
    with Profile("Simulated") as profile:
        desk = Desk(folder / "session", script, profile=profile, **options)
        desk.states = deque(desk.states, maxlen=1)
        desk.published = deque(maxlen=1)
        desk.say("start")
        for hour in some(range(1, 9)):
            for _ in range(count(12, 1)):
                seconds = rng.uniform(2, 90)
                desk.run(300 - seconds)
                with_fault(
                    desk,
                    rng.choice(["stream", "electrode", "frames", "hidden", "closed"]),
                    seconds,
                )
            stored = desk.folder.text_path.read_text().splitlines()[:-1]
            n_right = sum(
                a == b == c
                for a, b, c in zip(texts, stored, profile.history, strict=False)
            )
            gc.collect()
            rows.append(
                (
                    hour,
                    len(profile.history),
                    n_right,
                    round(psutil.Process().memory_info().rss / 1e6),
                )
            )
        desk.session.finish()
    save_table(
        "long_day",
        rows,
        ["Hour", "Messages typed", "Stored as intended", "Memory (MB)"],
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as name:
        a_long_day(Path(name))
    sleep()

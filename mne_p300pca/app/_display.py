"""The message that tells the page which keys to draw."""

from typing import Any

from ..online import OnlineSpeller
from ._dialog import Board
from ._keyboard import COMPLETION_KEYS, grid_of, label_of


def keys_message(speller: OnlineSpeller, board: Board | None) -> dict[str, Any]:
    """Describe the keyboard, or the board that stands in its place."""
    if board is not None:
        rows = [[(key, board.labels[key]) for key in row] for row in board.rows]
        return {
            "type": "keys",
            "kind": board.kind,
            "rows": rows,
            "wordKeys": [],
            "actingKeys": [],
        }
    writes = speller.snapshot.view.writes
    acting = [key for key in writes if not writes[key]]
    return {
        "type": "keys",
        "kind": "keyboard",
        "rows": [
            [(key, label_of(key)) for key in row] for row in grid_of(speller.layout)
        ],
        "wordKeys": [key for key in acting if key in COMPLETION_KEYS],
        "actingKeys": acting,
    }


def reading_time(text: str) -> float:
    """Return the seconds for which a spoken text is shown large."""
    return min(3 + 0.07 * len(text), 15)

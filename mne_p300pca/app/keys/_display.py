"""The parts of the page's state that say which keys to draw, and how."""

from typing import Any

from ...core import Layout
from ...speller import View
from ._dialog import Board
from ._keyboard import COMPLETION_KEYS, grid_of, label_of
from ._texts import Texts


def keys_of(
    layout: Layout, view: View, board: Board | None, texts: Texts
) -> dict[str, Any]:
    """Describe the keyboard, or the board that stands in its place."""
    if board is not None:
        rows = [[(key, board.labels[key]) for key in row] for row in board.rows]
        return {"kind": board.kind, "rows": rows, "wordKeys": [], "actingKeys": []}
    acting = [key for key in view.writes if not view.writes[key]]
    return {
        "kind": "keyboard",
        "rows": [
            [(key, label_of(key, texts)) for key in row] for row in grid_of(layout)
        ],
        "wordKeys": [key for key in acting if key in COMPLETION_KEYS],
        "actingKeys": acting,
    }


def reading_time(text: str) -> float:
    """Return the seconds for which a spoken text is shown large."""
    return min(3 + 0.07 * len(text), 15)

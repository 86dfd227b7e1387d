"""The order in which a layout's codes flash."""

import numpy as np

from ..core import Array, Code, LayoutLike, Seed, as_layout, check_number, lit_matrix

#: A P300 needs a rare event at an unforeseen time, so no repetition has fewer slots.
_FEWEST_SLOTS = 6
#: How many random orders of a repetition compete for the fewest dark slots.
_TRIES = 8


def flash_order(
    layout: LayoutLike, n_repetitions: int = 15, *, random_state: Seed = None
) -> list[Code | None]:
    """Draw the flashes of one character, so that no symbol is lit twice in a row.

    Each repetition shows every code once, in a random order. A dark slot goes between
    two flashes that share a symbol, as any row and any column do, since a second
    target that soon gets a weak response. A layout of under six codes gets dark slots
    at random too, which keep its target rare and its timing unforeseen.

    Parameters
    ----------
    layout : Layout | mapping
        The symbols that each code lights.
    n_repetitions : int
        How often each code flashes.
    random_state : int | numpy.random.Generator | None
        The seed. See :ref:`seeds`.

    Returns
    -------
    list
        One entry for each flash interval: a code, or None to show nothing and send no
        marker.

    See Also
    --------
    OnlineSpeller : Decodes the EEG that these flashes evoke.

    Examples
    --------
    >>> order = flash_order({1: ["yes"], 2: ["no"]}, 3, random_state=0)
    >>> len(order), order.count(1), order.count(2)
    (18, 3, 3)
    """
    check_number("n_repetitions", n_repetitions, 1, integer=True)
    layout = as_layout(layout)
    rng = np.random.default_rng(random_state)
    lit = lit_matrix(list(layout.values()), layout.symbols)
    clashes = lit @ lit.T > 0
    codes = list(layout)
    order: list[Code | None] = []
    last = None
    for _ in range(n_repetitions):
        tries = (_repetition(clashes, last, rng) for _ in range(_TRIES))
        slots = min(tries, key=len)
        last = slots[-1]
        while len(slots) < _FEWEST_SLOTS:
            slots.insert(rng.integers(len(slots) + 1), None)
        order += [None if slot is None else codes[slot] for slot in slots]
    return order


def _repetition(
    clashes: Array, last: int | None, rng: np.random.Generator
) -> list[int | None]:
    left: list[int] = rng.permutation(len(clashes)).tolist()
    slots: list[int | None] = []
    while left:
        apart = [code for code in left if last is None or not clashes[last, code]]
        if not apart:
            slots.append(None)
        last = (apart or left)[rng.integers(len(apart or left))]
        left.remove(last)
        slots.append(last)
    return slots

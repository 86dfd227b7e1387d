"""Queries on the metadata, which can compare and calculate but never run code.

pandas evaluates them, as it does for MNE. It would also call any method that a query
names, so each is checked first against a list of what is allowed.
"""

import ast
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...core import Array, Code, asked_for, listed

#: These columns hold markers, which a query may name as any other option does.
MARKER_COLUMNS = ("marker", "previous", "response")
_LONGEST = 2000
_METHODS = {
    *("isna", "notna", "isnull", "notnull", "isin", "between", "abs", "shift"),
    *("mean", "median", "std", "min", "max", "quantile"),
    *("str", "contains", "startswith", "endswith"),
}
_NODES = (
    *(
        ast.BoolOp,
        ast.And,
        ast.Or,
        ast.UnaryOp,
        ast.Not,
        ast.Invert,
        ast.UAdd,
        ast.USub,
    ),
    *(ast.BinOp, ast.Add, ast.Sub, ast.Mult, ast.Div, ast.FloorDiv, ast.Mod),
    *(ast.Compare, ast.Eq, ast.NotEq, ast.Lt, ast.LtE, ast.Gt, ast.GtE, ast.In),
    *(ast.NotIn, ast.Name, ast.Load, ast.Constant, ast.List, ast.Tuple),
    *(ast.Call, ast.Attribute),
)
#: Text in quotes, a column in backticks, or an operator that pandas reads as a word.
_TOKEN = re.compile(r"""('[^']*'|"[^"]*")|`([^`]*)`|([&|])""")
_QUOTED = re.compile(r"quoted_([0-9a-f]*)_\b")


@dataclass(frozen=True)
class Rule:
    """One condition of a query. A trial is kept if it meets every rule."""

    source: str

    def __str__(self) -> str:
        return _QUOTED.sub(lambda name: f"`{_column(name[0])}`", self.source)

    @property
    def columns(self) -> set[str]:
        """The columns that it reads."""
        return set(map(_column, _names_in(ast.parse(self.source))))

    def keeps(self, table: pd.DataFrame, aliases: Mapping[str, list[Code]]) -> Array:
        """Tell the rows that meet it. ``aliases`` are more names for markers."""
        if missing := sorted(self.columns - set(table)):
            raise ValueError(
                f"query= names no column {missing[0]!r}. There are {list(table)}."
            )
        tree = ast.parse(self.source, mode="eval")
        columns = pd.DataFrame({n: table[_column(n)] for n in _names_in(tree)})
        _check_types(tree, columns)
        text = ast.unparse(_MarkerTests(columns, aliases).visit(tree))
        try:
            kept = columns.eval(text, engine="python", local_dict={}, global_dict={})
        except Exception as error:  # pandas raises many kinds
            raise ValueError(
                f"query= cannot work out {str(self)!r}: {error}"
            ) from error
        if not isinstance(kept, pd.Series) or not kept.dropna().isin([0, 1]).all():
            raise ValueError(f"query= must be true or false, and {str(self)!r} is not.")
        return kept.astype("boolean").fillna(False).to_numpy(bool)


def read_query(query: str | Sequence[str] | None) -> tuple[Rule, ...]:
    """Check a query, or several, and split it at each ``and`` that joins the whole."""
    rules = []
    for text in listed(query):
        if not isinstance(text, str) or len(text) > _LONGEST:
            raise ValueError(f"query= is text of up to {_LONGEST} characters.")
        try:
            tree = ast.parse(_TOKEN.sub(_as_python, text).strip(), mode="eval").body
        except (SyntaxError, RecursionError, MemoryError) as error:
            raise ValueError(
                f'query= cannot be read: {text!r}. It is like "correct == 1 and side '
                "== 'left'\"."
            ) from error
        _check_safe(tree, text)
        is_and = isinstance(tree, ast.BoolOp) and isinstance(tree.op, ast.And)
        parts = tree.values if isinstance(tree, ast.BoolOp) and is_and else [tree]
        rules += [Rule(ast.unparse(part)) for part in parts]
    return tuple(rules)


def _as_python(token: re.Match[str]) -> str:
    if token[2] is not None:
        return f"quoted_{token[2].encode().hex()}_"
    return token[1] or {"&": " and ", "|": " or "}[token[3]]


def _column(name: str) -> str:
    quoted = _QUOTED.fullmatch(name)
    return bytes.fromhex(quoted[1]).decode() if quoted else name


def _names_in(tree: ast.AST) -> set[str]:
    return {node.id for node in ast.walk(tree) if isinstance(node, ast.Name)}


def _check_safe(tree: ast.AST, text: str) -> None:
    for node in ast.walk(tree):
        is_safe = isinstance(node, _NODES)
        if isinstance(node, ast.Attribute):
            is_safe = node.attr in _METHODS
        elif isinstance(node, ast.Call):
            is_safe = isinstance(node.func, ast.Attribute)
        elif isinstance(node, ast.BinOp):  # a long text or list would fill the memory
            is_safe = not any(
                isinstance(each, ast.List | ast.Tuple)
                or isinstance(getattr(each, "value", 0), str | bytes)
                for each in ast.walk(node)
            )
        if not is_safe:
            raise ValueError(
                f"query= is not allowed: {text!r}. It may hold only columns, values, "
                "comparisons, arithmetic, and the methods "
                f"{', '.join(sorted(_METHODS))}."
            )


def _check_types(tree: ast.AST, columns: pd.DataFrame) -> None:
    for node in ast.walk(tree):
        for name in _names_in(node) if isinstance(node, ast.BinOp) else ():
            if not pd.api.types.is_numeric_dtype(columns[name]):
                raise ValueError(f"query= calculates with {_column(name)}: no number.")


class _MarkerTests(ast.NodeTransformer):
    """Replaces a test like ``previous == 2`` by a column that holds its answer."""

    def __init__(
        self, columns: pd.DataFrame, aliases: Mapping[str, list[Code]]
    ) -> None:
        self._columns = columns
        self._aliases = aliases

    def visit_Compare(self, node: ast.Compare) -> ast.AST:
        name = getattr(node.left, "id", None)
        is_equal = isinstance(node.ops[0], ast.Eq | ast.In)
        is_unequal = isinstance(node.ops[0], ast.NotEq | ast.NotIn)
        if name not in MARKER_COLUMNS or node.ops[1:] or not (is_equal or is_unequal):
            return node
        try:
            asked = listed(ast.literal_eval(node.comparators[0]))
        except ValueError:  # it is compared with another column
            return node
        wanted = [m for each in asked for m in self._aliases.get(str(each), [each])]
        markers = self._columns[name]
        hits = asked_for(markers.astype(object).fillna("").tolist(), wanted)
        # Where there was no response, it is unequal to any. An unknown past is neither.
        is_known = np.True_ if name == "response" else markers.notna().to_numpy()
        answer = f"answer_{len(self._columns.columns)}_"
        self._columns[answer] = (hits == is_equal) & is_known
        return ast.Name(answer)

"""Measuring LaTeX maths without TeX, and breaking it into lines. Widths are in ems of Computer Modern."""

import re
from dataclasses import dataclass
from functools import lru_cache

_TOKEN = re.compile(r"\\begin\{(\w+)\}.*?\\end\{\1\}|\\[A-Za-z]+|\\.|.", re.DOTALL)
_LOWER = "53 43 43 52 47 60 51 58 35 47 55 32 88 60 49 50 48 48 47 36 57 52 74 57 53 51"
_UPPER = "75 81 79 86 80 78 79 91 52 65 92 68 108 91 79 78 79 77 67 72 79 81 108 91 80 75"
_GREEK = {"alpha": 64, "beta": 62, "gamma": 57, "delta": 48, "varepsilon": 47, "zeta": 51, "eta": 53, "theta": 50}
_GREEK |= {"kappa": 58, "lambda": 58, "mu": 60, "nu": 56, "xi": 48, "rho": 52, "sigma": 61, "tau": 55, "phi": 60}
_WIDTHS = {chr(ord("a") + k): int(w) / 100 for k, w in enumerate(_LOWER.split())}
_WIDTHS |= {chr(ord("A") + k): int(w) / 100 for k, w in enumerate(_UPPER.split())}
_WIDTHS |= {"\\" + name: w / 100 for name, w in _GREEK.items()} | dict.fromkeys([*"0123456789/*", r"\ast"], 0.5)
_WIDTHS |= dict.fromkeys("()", 0.39) | dict.fromkeys([*"[].|'", r"\lvert", r"\rvert"], 0.28)
_WIDTHS |= {" ": 0, ",": 0.45, r"\,": 0.17, r"\;": 0.28, "\\ ": 0.33, r"\quad": 1, r"\qquad": 2, r"\cdot": 0.72}
_WIDTHS |= {r"\left": 0.45, r"\right": 0.45, r"\biggl": 0.35, r"\biggr": 0.35, r"\bigl": 0.07, r"\bigr": 0.07}
_WIDTHS |= {r"\big": 0.08, r"\infty": 1, r"\dots": 1.34, r"\displaystyle": 0, r"\times": 1.22, r"\sum": 1.6}
_RELATIONS = frozenset(["=", "<", ">", r"\leq", r"\geq", r"\le", r"\ge", r"\neq", r"\approx", r"\in", r"\to"])
_SIGNS = frozenset(["+", "-", r"\pm", r"\mp"])
_FRACTIONS = frozenset([r"\frac", r"\dfrac", r"\tfrac"])
_ONE_ARGUMENT = re.compile(r"[{_^]|\\(sqrt|math\w+|text\w*|(wide)?(hat|tilde)|bar|overline|check|d?dot|vec)")
_FUNCTIONS = re.compile(r"\\(exp|ln|log|(arc)?(sin|cos|tan)h?|det|min|max|limsup|liminf)")
_SIZES = frozenset([r"\left", r"\right", r"\bigl", r"\bigr", r"\Bigl", r"\Bigr", r"\biggl", r"\biggr", r"\big"])
_SCRIPT = 0.82  # script fonts are 7 pt, but wider for their size
INDENT = 1.0


@dataclass(frozen=True)
class _Atom:
    """A piece of a formula that no line break may enter."""

    head: str
    text: str
    arguments: tuple[str, ...] = ()


def _atoms(latex: str) -> list[_Atom]:
    tokens = [match[0] for match in _TOKEN.finditer(latex)]
    place = 0

    def argument() -> str:
        nonlocal place
        while place < len(tokens) and tokens[place] == " ":
            place += 1
        start, depth = place, 0
        while place < len(tokens):
            depth += (tokens[place] == "{") - (tokens[place] == "}")
            place += 1
            if depth <= 0:
                break
        return "".join(tokens[start + 1 : place - 1] if place - start > 1 else tokens[start:place])

    atoms = []
    while place < len(tokens):
        start, head = place, tokens[place]
        place += head != "{"
        count = 2 if head in _FRACTIONS else bool(_ONE_ARGUMENT.fullmatch(head)) or head in _SIZES
        arguments = tuple(argument() for _ in range(count))
        atoms.append(_Atom(head, "".join(tokens[start:place]), arguments))
    return atoms


def _widths(atoms: list[_Atom], script: bool = False) -> list[float]:
    widths: list[float] = []
    previous = "("
    for atom in atoms:
        head = atom.head
        if head in ("_", "^"):
            size = _SCRIPT * sum(_widths(_atoms(atom.arguments[0]), True)) + 0.05
            size = max(0.0, size - widths[-1]) if previous in ("_", "^") else size
        elif head in _RELATIONS:
            size = 0.78 if script else 1.34
        elif head in _SIGNS:
            size = 0.78 if script or previous == "(" or previous in _RELATIONS else 1.22
        elif head in _FRACTIONS:
            size = max(map(width, atom.arguments)) + 0.24
        elif head in (r"\text", r"\mathrm"):
            size = 0.52 * len(atom.arguments[0])
        elif head.startswith(r"\begin"):
            size = _grid_width(head)
        elif atom.arguments:
            size = width(atom.arguments[0]) + (1.0 if head == r"\sqrt" else _WIDTHS.get(head, 0.0))
        else:
            size = 0.5 * len(head) - 0.3 if _FUNCTIONS.fullmatch(head) else _WIDTHS.get(head, 0.75)
        widths.append(size)
        previous = previous if head == " " else head
    return widths


def grid(environment: str) -> list[list[str]]:
    """The cells of a matrix or of cases."""
    body = re.sub(r"^\\begin\{\w+\}(\{[lcr]+\})?|\\end\{\w+\}$", "", environment)
    return [row.split("&") for row in re.split(r"\\\\(?:\[[\w.]+\])?", body)]


def _grid_width(environment: str) -> float:
    rows = grid(environment)
    columns = [max(width(row[k]) for row in rows if k < len(row)) for k in range(max(map(len, rows)))]
    return sum(columns) + len(columns) + 0.8


@lru_cache(maxsize=8192)
def width(latex: str) -> float:
    """The width of a displayed formula on one line, to within a few per cent."""
    return sum(_widths(_atoms(latex)))


def _opened(latex: str, limit: float) -> str:
    """The same formula with no unbreakable piece wider than `limit`: a long N/D or root is written on the line."""
    atoms = _atoms(latex)
    parts = []
    for atom, size in zip(atoms, _widths(atoms)):
        if size > limit and atom.head in _FRACTIONS:
            above, below = (_opened(argument, limit) for argument in atom.arguments)
            quotient = rf"\bigl[{above}\bigr] \big/ \bigl[{below}\bigr]"
            parts.append(quotient if _ends_term(atoms, atom) else rf"\Bigl({quotient}\Bigr)")
        elif size > limit and atom.head == r"\sqrt":
            parts.append(rf"\bigl[{_opened(atom.arguments[0], limit)}\bigr]^{{1/2}}")
        elif atom.head in (r"\left", r"\right"):
            fixed = (r"\bigg" if "frac" in latex else r"\Big") + atom.head[1]
            parts.append("" if atom.arguments[0] == "." else fixed + atom.text[len(atom.head) :])
        else:
            parts.append(atom.text)
    return "".join(parts)


def _ends_term(atoms: list[_Atom], atom: _Atom) -> bool:
    place = next(k for k, other in enumerate(atoms) if other is atom)
    following = next((other.head for other in atoms[place + 1 :] if other.head != " "), "+")
    return following in _SIGNS | _RELATIONS | {",", ".", ")", r"\right", r"\bigr"}


def _break_costs(atoms: list[_Atom]) -> dict[int, float]:
    """What it costs to start a line at each atom that may start one: least at a relation, more within brackets."""
    costs: dict[int, float] = {}
    depth, previous = 0, "("
    for place, atom in enumerate(atoms):
        if atom.head == " ":
            continue
        mark = atom.arguments[0] if atom.head in _SIZES else atom.head
        if previous not in _RELATIONS | _SIGNS | {"(", "["} and mark not in ("_", "^", ")", "]", ",", ".", "\\ "):
            if previous in (",", "\\ ", r"\quad", r"\qquad"):
                costs[place] = 4 * depth + (2 if previous == "\\ " and atom.head != r"\text" else 0)
            elif mark in _RELATIONS:
                costs[place] = 1 + 8 * depth
            elif mark in _SIGNS or (mark == "/" and atom.head == r"\big"):
                costs[place] = (4 if mark in _SIGNS else 2) + 8 * depth
            elif previous in (")", "]") and mark in ("(", "["):
                costs[place] = 14 + 8 * depth
            elif atoms[place - 1].head == " " and not _FUNCTIONS.fullmatch(previous) and previous != "/":
                costs[place] = 60 + 8 * depth
        depth += (mark in ("(", "[")) - (mark in (")", "]"))
        previous = mark
    return costs


def break_lines(latex: str, limit: float) -> list[str]:
    """`latex` as lines no wider than `limit`, later ones leaving room for `INDENT`.

    The breaks minimise their own costs plus the lines' slack, by dynamic programming. Each line is balanced LaTeX.
    """
    if width(latex) <= limit:
        return [latex]
    atoms = _atoms(_opened(latex, limit - INDENT - 2.5))
    ends = [0.0]
    for size in _widths(atoms):
        ends.append(ends[-1] + size)
    costs = _break_costs(atoms) | {len(atoms): 0.0}
    best: dict[int, tuple[float, int]] = {0: (0.0, 0)}
    for stop, cost in costs.items():
        options: list[tuple[float, int]] = []
        for start in reversed(best):
            slack = limit - (INDENT if start else 0) - (ends[stop] - ends[start])
            if slack < 0 and options:
                break
            unevenness = (6 if stop == len(atoms) else 14) * (slack / limit) ** 2 + (1000 if slack < 0 else 0)
            options.append((best[start][0] + 10 + cost + unevenness, start))
        best[stop] = min(options)
    lines, stop = [], len(atoms)
    while stop:
        start = best[stop][1]
        lines.append(re.sub(r"(\\ |\\q?quad|\s)+$", "", "".join(atom.text for atom in atoms[start:stop])))
        stop = start
    return lines[::-1]

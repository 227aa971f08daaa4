"""What the sections of one report share: notation, the names of equilibria, fresh names, and the width of the page."""

from __future__ import annotations

import copy
import itertools
import re
import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any, Protocol, TypeAlias

import sympy as sp

from symdyn.algebra.expressions import substitute
from symdyn.algebra.text import to_text
from symdyn.document.abbreviate import abbreviate, size
from symdyn.document.blocks import Attachment, Emphasis, Equation, Form, Inline, Math, Paragraph, Row, Table, Text, slug
from symdyn.document.in_names import InNames
from symdyn.document.layout import break_lines, width
from symdyn.document.names import exact_text, name_latex, number_latex, number_text, printed_latex
from symdyn.document.notation import Notation, bracket
from symdyn.document.typed import lets_used, typed_latex
from symdyn.dynamics.glossary import Glossary
from symdyn.dynamics.kinds import kind_of
from symdyn.model.model import Model
from symdyn.model.notation import equilibrium_key
from symdyn.model.syntax import Node, unparse

REPORT_WIDTH = 44.0  # ems in a line of the report
ARTICLE_WIDTH = 32.5  # and in a line of LaTeX's article class, at any of its sizes
LONGEST_PRINTED = 220  # symbols; a longer formula goes to a file
_NUMBER_WIDTH = 3.0
_MORE_PLAIN_DIGITS = 2  # a number on a terminal is more often copied into further work
_SLOT = re.compile(r"\$([^$]+)\$|\{\}")
#: Maths that is yet to be typeset: a SymPy object, a number, a `Math`, or a tuple of these.
Formula: TypeAlias = sp.Basic | sp.MatrixBase | Math | complex | tuple["Formula", ...]
#: What takes a slot of running text: literal text, an inline element, maths, or several of these in a row.
Part: TypeAlias = Inline | sp.Basic | sp.MatrixBase | complex | tuple["Part", ...]


class Supported(Protocol):
    """An equilibrium of any kind, as far as its name goes."""

    @property
    def support(self) -> Sequence[sp.Symbol]: ...


class _Located(Protocol):
    @property
    def special(self) -> bool: ...


class _Marked(Protocol):
    @property
    def mark(self) -> str: ...


class Derived(Supported, Protocol):
    """An equilibrium in closed form. Its class is in the topic `local`, which builds on this module."""

    @property
    def location(self) -> _Located: ...
    @property
    def stability(self) -> _Marked: ...
    @property
    def point(self) -> Mapping[sp.Symbol, sp.Expr]: ...
    @property
    def exists(self) -> Sequence[sp.Basic]: ...
    @property
    def let(self) -> Mapping[sp.Symbol, sp.Expr]: ...


class Typesetter:
    """Typesets one model's results into the blocks of a document.

    `equilibria` are the derivation's, in order; they are needed only to tell apart those with the same support.
    `glossary` has the names that the whole document shares.
    """

    def __init__(
        self,
        model: Model,
        equilibria: Sequence[Derived] = (),
        line: float = REPORT_WIDTH,
        glossary: Glossary | None = None,
    ) -> None:
        self.model = model
        self.kind = kind_of(model)
        self.equilibria = tuple(equilibria)
        self.line = line
        self.lets = lets_used([*model.typed.values(), *model.assume_text], model.let_text)
        names = [*(symbol.name for symbol in model.parameters), *self.lets]
        self.notation = Notation(model.variables, names, model.latex, _oriented_sums(model))
        self._abbreviations: dict[sp.Expr, sp.Symbol] = {}
        self._spellings: Mapping[sp.Symbol, sp.Symbol] = {}
        taken = any(self.notation.plain(s.name).partition("_")[0] == "E" for s in (*model.variables, *model.parameters))
        self._letter = r"\mathcal{E}" if taken else "E"
        self._mark = ""
        self._in_names = InNames(glossary) if glossary else None
        for name, definition in glossary.definitions.items() if glossary else ():
            if definition.role == "reproduction number":
                self.reproduction_number(name)
            self.notation.plain(name.name)

    @property
    def glossary(self) -> Glossary | None:
        return self._in_names.glossary if self._in_names else None

    def reproduction_number(self, name: sp.Symbol) -> None:
        """From now on, write this name with a calligraphic R, unless it is the user's."""
        if name.name not in self.lets:
            self.notation.names[name.name] = rf"\mathcal{{R}}_{{{name.name[1:]}}}"

    def named(self, formula: sp.Basic, *, is_kept_as_typed: bool = False, in_ratios: bool = True) -> sp.Basic:
        """The same formula, or an equivalent condition, in the glossary's names where they shorten it.

        If it `is_kept_as_typed`, a name is put only where its formula stands whole. Ratios are names such as R0.
        """
        if self._in_names is None:
            return formula
        return self._in_names.as_typed(formula) if is_kept_as_typed else self._in_names(formula, in_ratios)

    def as_threshold(self, condition: sp.Basic) -> sp.Basic | None:
        """As a comparison of a named ratio with 1, such as R0 > 1; None if it is not shown to be one."""
        named = self.named(condition)
        is_ratio = self.glossary is not None and named.is_Relational and self.glossary.is_ratio(named.lhs)
        return named if is_ratio and named.rhs == 1 else None

    def beside(self, names: Iterable[sp.Symbol]) -> Typesetter:
        """This typesetter for a passage with names of its own. If the glossary has one of them too, it is not used."""
        other = copy.copy(self)
        if self.glossary and not self.glossary.definitions.keys().isdisjoint(names):
            other._in_names = None
        return other

    @property
    def starred(self) -> Typesetter:
        """This typesetter, with each variable printed as a coordinate of an equilibrium."""
        other = copy.copy(self)
        other.notation = self.notation.variant(star=True)
        return other

    def scoped(self) -> Typesetter:
        """This typesetter for one passage: the names that the passage introduces stay free for the others."""
        other = copy.copy(self)
        other.notation = self.notation.variant()
        other.notation.names = self.notation.names.copy()
        other._abbreviations = self._abbreviations.copy()
        return other

    def spelling(self, names: Mapping[sp.Symbol, sp.Symbol]) -> Typesetter:
        """This typesetter, with other names for these symbols in the model file's syntax. Their LaTeX stays."""
        other = copy.copy(self)
        other._spellings = names
        return other

    def at(self, equilibrium: Derived) -> Typesetter:
        """Starred and for one passage, it writes differences the way round that existence makes positive."""
        other = self.scoped().starred
        other._mark = equilibrium.stability.mark
        other.notation.orient(_positive_sums(equilibrium.exists) + _sums_in(equilibrium.point.values()))
        for name in equilibrium.let:
            other.notation.plain(name.name)
        return other

    def fresh(self, *wishes: str, latex: str | None = None) -> sp.Symbol:
        """A symbol that looks like no other in the report: the first free one of `wishes`, or the first numbered."""
        names = self.notation.names
        for name in itertools.chain(wishes, (f"{wishes[0]}_{k}" for k in itertools.count(1))):
            if name not in names and name_latex(name) not in names.values():
                break
        names[name] = latex if latex and latex not in names.values() else name_latex(name)
        return sp.Symbol(name)

    def free_stem(self, letters: str) -> str:
        """The first of the letters with which no name begins, or else P."""
        taken = {latex.partition("_")[0] for latex in self.notation.names.values()}
        return next((letter for letter in letters if letter not in taken), "P")

    def entry_latex(self, matrix: str, index: str) -> str:
        """A matrix or its entry at `index`, with the mark that tells one equilibrium's Jacobian from another's."""
        return name_latex(f"{matrix}{index.replace(',', '_')}{self._mark}")

    def name(self, equilibrium: Supported | Iterable[sp.Symbol | str]) -> Math:
        """The author's name for an equilibrium, or for a support itself; failing that E_0, E_x, E_{xy} or E^*."""
        support, branch = self._place(equilibrium)
        usual, preferred = self._usual_name(support, branch), self.notation.preferred
        if own := preferred.get(equilibrium_key(support)):
            return replace(usual, latex=f"{{{own}}}^{{({branch})}}" if branch else own)
        if any(usual.latex == own for key, own in preferred.items() if key.startswith(equilibrium_key(()))):
            return replace(usual, latex=rf"\tilde{{{self._letter}}}" + usual.latex.removeprefix(self._letter))
        return usual

    def _usual_name(self, support: list[str], branch: int) -> Math:
        suffix = f"({branch})" if branch else ""
        if len(support) == len(self.model.variables):
            return Math(self._letter + (f"_{{{branch}}}" if branch else "") + r"^{\ast}", (f"E*{suffix}",))
        is_short = all(len(variable.name) == 1 for variable in self.model.variables)
        plain = "".join(support) if is_short or len(support) < 2 else "{" + ",".join(support) + "}"
        marks = [self.notation.plain(variable.name) for variable in self.model.variables]
        split = [re.fullmatch(r"([^_]+)_\{([^0{}]|[^{}]{2,})\}", mark) for mark in marks]
        if all(split) and len({parts[1] for parts in split if parts}) == 1:
            marks = [parts[2] for parts in split if parts]  # X_p and X_q give E_{pq}
        separator = " " if all(len(mark) == 1 for mark in marks) else ","
        index = separator.join(mark for mark, v in zip(marks, self.model.variables) if v.name in support) or "0"
        return Math(f"{self._letter}_{{{index}}}" + (f"^{{{suffix}}}" if branch else ""), (f"E_{plain or 0}{suffix}",))

    def key(self, equilibrium: Supported | Iterable[sp.Symbol | str]) -> str:
        """The part of a label that names an equilibrium: "origin", "x", "x-y", and "x-y-2" for a second branch."""
        support, branch = self._place(equilibrium)
        return slug("-".join(support) or "origin") + (f"-{branch}" if branch else "")

    def _place(self, equilibrium: Any) -> tuple[list[str], int]:
        names = {str(variable) for variable in getattr(equilibrium, "support", equilibrium)}
        alike = [other for other in self.equilibria if set(map(str, other.support)) == names]
        # One that needs an equation among the parameters comes last, and leaves the plain name to the usual one.
        alike.sort(key=lambda other: other.location.special)
        branch = alike.index(equilibrium) + 1 if len(alike) > 1 and equilibrium in alike else 0
        branch = 0 if branch == 1 and alike[1].location.special and not alike[0].location.special else branch
        return [variable.name for variable in self.model.variables if variable.name in names], branch

    def tex(self, expr: Formula) -> str:
        """LaTeX alone. To build a larger `Math`, prefer `formula`, which keeps the form too."""
        return expr.latex if isinstance(expr, Math) else self.notation(expr)

    def form(self, expr: Formula) -> Form:
        """What the terminal writes `expr` from."""
        if isinstance(expr, tuple | list):
            pieces = [piece for item in expr for piece in (", ", *self.form(item))]
            return "(", *pieces[1:], ")"
        if isinstance(expr, int):
            return (str(expr),)
        if isinstance(expr, float | complex):
            return numeral(expr).form
        if isinstance(expr, sp.Basic) and self._spellings:
            return (substitute(expr, self._spellings),)
        return (expr,)

    def math(self, expr: Formula) -> Math:
        """Maths for running text or a table, with simple fractions written a/b."""
        return expr if isinstance(expr, Math) else Math(self.notation.variant(slash=True)(expr), self.form(expr))

    def displayed(self, expr: Formula) -> Math:
        """Maths with its fractions built up, as in a display."""
        return Math(self.tex(expr), self.form(expr))

    def formula(self, template: str, *parts: Formula, plain: str | None = None) -> Math:
        """Maths made of parts. `template` is LaTeX in which each `{}` takes one; so is `plain`, for the terminal."""
        typeset = [self.math(part) for part in parts]
        first, *joints = template.split("{}")
        latex = first + "".join(part.latex + joint for part, joint in zip(typeset, joints, strict=True))
        first, *joints = (template if plain is None else plain).split("{}")
        return Math(latex, (first, *(piece for pair in zip(typeset, joints, strict=True) for piece in pair)))

    def equals(self, left: Formula, right: Formula) -> Math:
        """A value that is given to a name. A condition is a SymPy `Eq`, which the terminal writes with ==."""
        return self.formula("{} = {}", left, right)

    def variable(self, symbol: sp.Symbol) -> Math:
        """A name, never starred."""
        return Math(self.notation.plain(symbol.name), (symbol,))

    def rate(self, variable: sp.Symbol) -> Math:
        """The left side of a variable's equation."""
        return Math(rf"\frac{{d{self.tex(variable)}}}{{dt}}", (variable, "'"))

    def typed(self, source: str | Node, inline: bool = False) -> Math:
        """An expression or relation in the user's syntax, typeset in the order in which it was written."""
        text = source if isinstance(source, str) else unparse(source)
        return Math(typed_latex(source, self.notation.variant(slash=inline)), (text,))

    def polynomial(self, coefficients: Sequence[sp.Expr], variable: sp.Symbol) -> Math:
        """A polynomial by descending powers, from its coefficients with the leading one first."""
        pieces: Form = ()
        for degree, c in reversed(list(enumerate(reversed(coefficients)))):
            if degree and sp.S(c).is_Symbol:
                pieces += (" + ", *self.form(c), "*", *self.form(variable**degree))
            elif c != 0:
                pieces += (" + ", *self.form(c * variable**degree))
        return Math(self.notation.polynomial(coefficients, variable), pieces[1:] or ("0",))

    def number(self, value: complex | Fraction | sp.Expr, digits: int = 5) -> Math:
        """A value: an exact rational as the decimal that it is, and any other to `digits` significant digits."""
        if isinstance(value, int | Fraction | sp.Rational):
            text = exact_text(Fraction(int(value.numerator), int(value.denominator)))
            if len(text) <= 18:
                return Math(printed_latex(text), (text,))
        return numeral(complex(value), digits)

    def prose(self, template: str, *parts: Part) -> Text:
        """Running text. In `template`, which is never users' text, `$...$` is maths and each `{}` takes a part.

        A part is literal text (str), an inline element, a `Text`, a number or a SymPy object.
        """
        text: list[Inline] = []
        slots = list(_SLOT.finditer(template))
        if sum(slot[1] is None for slot in slots) != len(parts):
            raise ValueError(f"{len(parts)} parts for the template {template!r}")
        remaining, end = iter(parts), 0
        for slot in slots:
            text.append(template[end : slot.start()])
            text += (Math(slot[1]),) if slot[1] else self._inline(next(remaining))
            end = slot.end()
        return tuple(part for part in (*text, template[end:]) if part != "")

    def _inline(self, part: Part) -> Text:
        if isinstance(part, tuple):
            return tuple(piece for item in part for piece in self._inline(item))
        if isinstance(part, Inline):
            return (part,)
        return (str(part),) if isinstance(part, int) and part >= 0 else (self.math(part),)

    def paragraph(self, template: str, *parts: Part) -> Paragraph:
        """`prose` as a block."""
        return Paragraph(self.prose(template, *parts))

    def gaps(self, gaps: Iterable[str]) -> list[Paragraph]:
        """A paragraph for each thing that was cut short."""
        return [Paragraph(self.prose("{} {}.", Emphasis("Gap:"), gap), is_proviso=True) for gap in gaps]

    def series(self, parts: Iterable[Part], last: str = "and") -> Text:
        """Parts joined as "a, b and c"."""
        listed = list(parts)
        texts = [self._inline(self._grouped(part) if len(listed) > 1 else part) for part in listed]
        joints = [", "] * (len(texts) - 2) + [f" {last} " if last else ", "]
        return tuple(piece for joint, text in zip(["", *joints], texts) for piece in (joint, *text) if piece != "")

    def _grouped(self, part: Part) -> Part:
        """Alternatives in brackets, so that they keep their meaning in a list."""
        return Math(bracket(self.math(part).latex), self.form(part)) if isinstance(part, sp.Or) else part

    def table(
        self,
        header: Sequence[Part],
        rows: Iterable[Sequence[Part]],
        align: str,
        caption: Text = (),
        label: str | None = None,
    ) -> Table:
        """A table whose cells are parts, as for `prose`."""
        cells = tuple(tuple(map(self._inline, row)) for row in rows)
        return Table(tuple(map(self._inline, header)), cells, align, caption, label)

    def fits(self, expr: Formula, share: float = 0.5) -> bool:
        """Whether `expr` takes at most this share of a line, and so can stand in running text or in a table."""
        if isinstance(expr, sp.Basic) and size(expr) > LONGEST_PRINTED:
            return False
        return width(self.math(expr).latex) <= share * self.line

    def display(
        self,
        *items: Formula,
        where: Iterable[tuple[Formula, Formula]] = (),
        label: str | None = None,
        end: str = ".",
        stacked: bool = False,
        longest: int = LONGEST_PRINTED,
        is_key: bool = False,
    ) -> Equation:
        """Displayed formulas, separated by commas and closed by `end`; numbered if there is a `label`.

        An item is a relation, an expression, a `Math`, or a pair (left, right) for "left = right", whose right may
        be a matrix. `where` holds such pairs, to define names. Short items share a line unless `stacked`. Long
        repeated sums and the entries of a wide matrix get names, defined in `where`; long lines are broken; and a
        formula too long to print (in `where`, of more than `longest` symbols) goes to an attached file.
        A display of a proof that `is_key` is printed on the terminal, though the proof is not.
        """
        limit = 0.97 * self.line - (_NUMBER_WIDTH if label else 0)
        filed: list[tuple[Any, sp.Expr]] = []
        where = list(where)
        forms, defining = tuple(map(self._equated, items)), tuple(map(self._equated, where))
        main = self._printable([item if isinstance(item, tuple) else (None, item) for item in items], filed)
        pairs = main + self._printable(where, filed, longest)
        places = [k for k, (_, right) in enumerate(pairs) if isinstance(right, sp.Basic)]
        shorter, named = abbreviate([pairs[k][1] for k in places], self.notation, limit - 8, self._abbreviation)
        for place, right in zip(places, shorter):
            pairs[place] = (pairs[place][0], right)
        entries: list[tuple[Any, Any]] = []
        pairs = [(left, self._narrowed(left, right, limit, entries)) for left, right in pairs]
        main, definitions = pairs[: len(main)], self._printable(entries, filed) + pairs[len(main) :]
        if not main:
            main, definitions = definitions, []

        def laid_out(defined: list[tuple[Any, Any]]) -> Equation:
            rows = self._rows(main, limit, "," if defined else end, stacked)
            below = self._rows(defined, 0.97 * self.line, end, False)
            return Equation(
                rows,
                label,
                below,
                self._note(filed),
                forms=forms,
                definitions=defining,
                end=end,
                is_stacked=stacked,
                is_key=is_key,
            )

        shown = laid_out(definitions + named)
        meanings = frozenset(f"{self.tex(name)} = {self.tex(total)}" for name, total in named)
        return replace(shown, abbreviations=meanings, brief=laid_out(definitions)) if named else shown

    def _equated(self, item: Formula) -> Form:
        if isinstance(item, tuple):
            return *self.form(item[0]), " = ", *self.form(item[1])
        return self.form(item)

    def _abbreviation(self, total: sp.Expr) -> sp.Symbol:
        if total not in self._abbreviations:
            used = {latex[0] for name, latex in self.notation.names.items() if not name.startswith("@")}
            stem = next((letter for letter in "WUGZ" if letter not in used), r"\mathcal{W}")
            number = len(self._abbreviations) + 1
            self.notation.names[f"@{number}"] = f"{stem}_{{{number}}}"
            self._abbreviations[total] = sp.Symbol(f"@{number}")
        return self._abbreviations[total]

    def _printable(
        self, pairs: list[tuple[Any, Any]], filed: list[tuple[Any, sp.Expr]], longest: int = LONGEST_PRINTED
    ) -> list[tuple[Any, Any]]:
        """The pairs short enough to print; the others join `filed`, and a long relation is printed by name."""

        def shortened(part: sp.Basic) -> sp.Basic:
            if size(part) <= longest:
                return part
            if part.is_Relational:
                return part.func(shortened(part.lhs - part.rhs), 0, evaluate=False)
            if not isinstance(part, sp.Expr):
                return part.func(*map(shortened, part.args))
            filed.append((self.fresh("Psi"), part))
            return filed[-1][0]

        kept = []
        for left, right in pairs:
            if isinstance(right, sp.MatrixBase):
                kept.append((left, sp.ImmutableMatrix(right).applyfunc(shortened)))
            elif isinstance(left, sp.Symbol) and isinstance(right, sp.Expr) and size(right) > longest:
                filed.append((left, right))
            else:
                kept.append((left, shortened(right) if isinstance(right, sp.Basic) else right))
        return kept

    def _narrowed(self, left: Any, right: Any, limit: float, entries: list[tuple[Any, Any]]) -> Any:
        """A matrix with names for its widest entries, until it fits; their definitions join `entries`."""
        if not isinstance(right, sp.MatrixBase):
            return right
        room = limit - 2 - (0 if left is None else width(self.tex(left)))
        if right.cols == 1 and width(across := self.tex(tuple(right)) + r"^{\top}") <= room:
            return Math(across)
        if width(self.tex(right)) <= room:
            return right
        matrix = right.as_mutable()
        stems = "Jjmnwuv" if left is not None and self.tex(left) == self.entry_latex("J", "") else "mnwuv"
        for (i, j), entry in sorted(right.todok().items()):
            if width(self.tex(entry)) > min(4.0, room / right.cols - 1.2) and not entry.is_Atom:
                index = f"{i + 1}{j + 1}" if max(right.shape) < 10 else f"{i + 1}_{j + 1}"
                matrix[i, j] = self.fresh(*(stem + index + self._mark for stem in stems))
                entries.append((matrix[i, j], entry))
        return matrix

    def _rows(self, pairs: list[tuple[Any, Any]], limit: float, end: str, stacked: bool) -> tuple[Row, ...]:
        lefts = ["" if left is None else self.tex(left) for left, _ in pairs]
        rights = [self.tex(right) + "," for _, right in pairs]
        rights = [*rights[:-1], rights[-1][:-1] + end] if rights else []
        if not all(lefts) or max(map(width, lefts), default=0) > limit / 3:
            lefts, rights = [""] * len(pairs), [f"{a} = {b}" if a else b for a, b in zip(lefts, rights)]
        room = limit - max(map(width, lefts), default=0)
        rows: list[Row] = []
        shares = False
        for left, right in zip(lefts, rights):
            right = "= " + right if left else right
            joined = rf"{rows[-1][1]} \qquad {left} {right}" if shares else ""
            if joined and width(joined) <= room:
                rows[-1] = (rows[-1][0], joined)
                continue
            first, *others = break_lines(right, room)
            rows += [(left, first), *(("", r"\quad {}" + line) for line in others)]
            shares = not others and not stacked
        return tuple(rows)

    def _note(self, filed: list[tuple[Any, sp.Expr]]) -> Text:
        if not filed:
            return ()
        content = "".join(f"{name} = {to_text(expr)}\n" for name, expr in filed)
        file = Attachment(f"formulas/{slug(str(filed[0][0]))}-{zlib.crc32(content.encode()):08x}.txt", content)
        verb = "is" if len(filed) == 1 else "are"
        names = [name for name, _ in filed]
        listed = self.series(names) if len(names) < 12 else self.prose("{} and the other names", names[0])
        noun = "expression for" if len(filed) == 1 else "expressions for"
        return self.prose("The {} {} {} too long to print: see {}.", noun, listed, verb, file)


def numeral(value: complex, digits: int = 5) -> Math:
    """A computed number, to `digits` significant digits."""
    return Math(number_latex(value, digits), (number_text(value, digits + _MORE_PLAIN_DIGITS),))


def _oriented_sums(model: Model) -> list[sp.Expr]:
    """Differences as the assumptions make them positive, and otherwise as the equations write them."""
    return _positive_sums(model.assume) + _sums_in(model.field)


def _positive_sums(relations: Iterable[sp.Basic]) -> list[sp.Expr]:
    return [relation.gts - relation.lts for relation in relations if hasattr(relation, "gts")]


def _sums_in(exprs: Iterable[sp.Basic]) -> list[sp.Expr]:
    return [part for expr in exprs for part in sp.preorder_traversal(expr) if part.is_Add]

"""Finding, at given parameter values, a region of unbounded solutions or a sector in which a variable dies out."""

import itertools
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import sympy as sp

from symdyn.solvers.margins import Array, Program, measured
from symdyn.topics.global_behaviour.certificates import Escape, Sector
from symdyn.topics.global_behaviour.checker.regions import attracts, escapes
from symdyn.topics.global_behaviour.flow import Flow

_LEVELS = (10, 100, 10**4, 10**8)
_GRID = [sp.Rational(m) * sp.Integer(10) ** e for e in range(-4, 7) for m in (1, 2, 5)]
_RATIOS = [sp.Rational(k, 20) for k in (20, 22, 25, 30, 35, 40, 50, 60, 80, 100, 140, 200, 300, 500, 1000, 20_000)]
_SAMPLES, _MOST_CHECKS = 60, 4
Box = dict[sp.Symbol, tuple[sp.Expr, sp.Expr | None]]


class _Field:
    """The rates in floats, with a constant history."""

    def __init__(self, flow: Flow) -> None:
        self.flow, self.random = flow, np.random.default_rng(0)
        self._programs = {x: Program([flow.merged(rate)]) for x, rate in flow.rates.items()}

    def rate(self, x: sp.Symbol, state: Mapping[sp.Symbol, Array]) -> Array:
        arrays = dict(zip(state, np.broadcast_arrays(*state.values())))
        with np.errstate(all="ignore"):
            value = self._programs[x]({y: measured(array.ravel()) for y, array in arrays.items()})[0][0]
        return np.broadcast_to(value, arrays[x].size).reshape(arrays[x].shape)

    def spread(self) -> Array:
        """Factors of at least 1, many of them 1."""
        return self.random.choice([1, 1, 1, 1.5, 3, 30, 1e3, 1e6], _SAMPLES)

    def within(self, low: sp.Expr, high: sp.Expr | None) -> Array:
        top = float(high) if high is not None else 1e9 * (1 + float(low))
        return float(low) + (top - float(low)) * self.random.choice([0, 0, 1e-6, 1e-3, 0.5, 1, 1], _SAMPLES)


def escape(flow: Flow, positive_only: bool = False) -> Escape | None:
    """A region that the checker accepts. Candidates are screened in floats."""
    candidates = itertools.islice(_regions(_Field(flow), positive_only), _MOST_CHECKS)
    return next((step for step in candidates if escapes(flow, step)), None)


def _regions(field: _Field, positive_only: bool) -> Iterator[Escape]:
    flow = field.flow
    groups = [group for count in (1, 2, 3) for group in itertools.combinations(flow.variables, count)][:40]
    if len(flow.variables) > 3:
        groups.append(flow.variables)
    for on_face in (False,) if positive_only else (False, True):
        for group, level in itertools.product(groups, _LEVELS):
            others = [x for x in flow.variables if x not in group]
            if flow.real & set(others) or (on_face and not others):
                continue
            box = dict.fromkeys(others, (sp.S.Zero, sp.S.Zero)) if on_face else _box(field, group, level, others)
            if (levels := _levels(field, group, level, box)) is not None:
                yield Escape(tuple(zip(group, levels)), tuple((x, *ends) for x, ends in box.items()))


def _box(field: _Field, group: Sequence[sp.Symbol], level: int, others: Sequence[sp.Symbol]) -> Box:
    """For each other variable, the nearest values of a grid at which it is pushed up, and down."""
    box: Box = dict.fromkeys(others, (sp.S.Zero, None))
    grid = np.array(_GRID, dtype=float)[:, None]
    for x in others:
        state = {y: level * field.spread() for y in group} | {y: field.within(*box[y]) for y in others}
        rates = field.rate(x, state | {x: grid})
        high = next((v for v, row in zip(_GRID, rates) if (row < 0).all()), None)
        lows = [v for v, row in zip(_GRID, rates) if (row > 0).all() and (high is None or v < high)]
        box[x] = (lows[-1] if lows else sp.S.Zero), high
    return box


def _levels(field: _Field, group: Sequence[sp.Symbol], level: int, box: Box) -> list[sp.Expr] | None:
    """Levels in such proportions that whichever variable is least, relative to its own, grows."""
    options = {1: _RATIOS, 2: _RATIOS, 3: _RATIOS[0:12:3]}.get(len(group), _RATIOS[:1])
    ratios = [own for own in itertools.product(options, repeat=len(group)) if 1 in own]
    floats, good = level * np.array(ratios, dtype=float), np.ones(len(ratios), dtype=bool)
    for x in group:
        scale = field.spread()
        state = {y: floats[:, [k]] * scale * (1 if y == x else field.spread()) for k, y in enumerate(group)}
        good &= (field.rate(x, state | {y: field.within(*ends) for y, ends in box.items()}) > 0).all(axis=1)
        if not good.any():
            return None
    return [level * ratio for ratio in ratios[int(np.argmax(good))]]


def sectors(flow: Flow) -> Iterator[Sector]:
    """Those that the checker accepts. Only a field that is undefined somewhere on the boundary has any of interest."""
    species = [x for x in flow.signed if flow.per_capita(x) is not None]
    field = _Field(flow)
    for x, y in itertools.permutations(species, 2):
        for slope in (1, 10, 1000, 10**6):
            state = {z: field.spread() / field.spread() for z in flow.variables}
            edge = state | {y: slope * state[x]}
            inside = state | {y: slope * state[x] * field.spread()}
            decay = -(field.rate(x, inside) / state[x]).max()
            if decay > 0 and (field.rate(y, edge) / edge[y] > field.rate(x, edge) / edge[x]).all():
                step = Sector(x, y, sp.Integer(slope), sp.Rational(f"{decay / 4:.1g}"))
                if attracts(flow, step):
                    yield step
                    break

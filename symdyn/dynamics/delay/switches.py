"""The crossings of the imaginary axis in order of delay, and the number of unstable roots between them."""

import heapq
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from flint import arb

from symdyn.algebra import balls
from symdyn.dynamics.delay.crossings import BITS, Series

_MOST_SWITCHES = 20_000
_FEW_SWITCHES = 16  # are kept of a list that has no end in sight


@dataclass(frozen=True, eq=False)
class Switch:
    """The crossings of `series` that lie in the ball `delay` leave this many `unstable` roots.

    is_clear: the ball hides no interval of stability, as it might if its crossings went different ways.
    """

    delay: arb
    series: tuple[Series, ...]
    unstable: int
    is_clear: bool


@dataclass(frozen=True, eq=False)
class Switches:
    """There are `unstable` roots just above the least delay. The balls of `each` are apart, and ascend.

    is_final: the last number of unstable roots stays 0, or stays positive, at all longer delays.
    """

    unstable: int
    each: tuple[Switch, ...]
    is_final: bool

    @property
    def is_complete(self) -> bool:
        return self.is_final and all(switch.is_clear for switch in self.each)

    @property
    def counts(self) -> list[int]:
        """Before each switch, and after the last."""
        return [self.unstable, *(switch.unstable for switch in self.each)]


def in_order(series: Sequence[Series], low: float = 0.0) -> Iterator[tuple[arb, Series]]:
    """Each crossing's delay and series, by the exact midpoints of the balls. Those well below `low` are left out."""

    def delays(own: Series) -> Iterator[tuple[arb, Series]]:
        for turns in itertools.count(max(0, int(low / float(own.period)) - int(float(own.first / own.period)) - 2)):
            with balls.precision(BITS):
                delay = own.first + turns * own.period
            yield delay, own

    return heapq.merge(*map(delays, series), key=lambda event: event[0].mid())


def switches(series: Sequence[Series], unstable: int) -> Switches:
    """From this many unstable roots, until the rightward series have gained more than the others can take back."""
    found: list[Switch] = []
    with balls.precision(BITS):
        rate = sum((own.gain / own.period for own in series), arb(0))
        # Up to a delay d, a series has crossed more than (d - first)/period times, and at most once more than that.
        offset = unstable + sum(min(own.gain, 0) - own.gain * own.first / own.period for own in series)
        for delay, together in itertools.islice(_coincident(series), _MOST_SWITCHES if rate > 0 else _FEW_SWITCHES):
            before = found[-1].unstable if found else unstable
            fewest = before + sum(min(own.gain, 0) for own in together)
            is_clear = fewest > 0 or len({own.direction for own in together}) == 1
            found.append(Switch(delay, together, before + sum(own.gain for own in together), is_clear))
            if rate > 0 and offset + rate * delay > 0.5 and found[-1].unstable > 0:
                return Switches(unstable, tuple(found), is_final=True)
    return Switches(unstable, tuple(found[:_FEW_SWITCHES]), is_final=not series)


def _coincident(series: Sequence[Series]) -> Iterator[tuple[arb, tuple[Series, ...]]]:
    """The crossings in order, with those that cannot be told apart in one ball."""
    events = in_order(series)
    for delay, first in itertools.islice(events, 1):
        together = [first]
        for later, own in events:
            if delay < later:
                yield delay, tuple(together)
                delay, together = later, [own]
            else:
                delay, together = delay.union(later), [*together, own]


def gained(series: Sequence[Series], delay: arb) -> int | None:
    """The unstable roots that all crossings below this delay bring; None if one may lie at the delay itself."""
    total = 0
    with balls.precision(BITS):
        for own in series:
            turns = (delay - own.first) / own.period
            if turns.contains_integer():
                return None
            total += own.gain * (int(turns.floor().unique_fmpz()) + 1)
    return total

"""The past of a solution of a delay equation, and the times at which its derivatives jump."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Sequence
from typing import Any

_GENERATIONS = 5
_MOST_BREAKS = 200
_CLOSE = 1e-9  # breaks that are relatively nearer than this count as one


def breaks(lags: Sequence[float]) -> list[float]:
    """Sums of up to five lags, in order. The corner at t = 0 returns at each, one derivative higher for every term.

    Later ones, and those that many lags would make too numerous, are left to the error control.
    """
    found, generation = set(lags), set(lags)
    for _ in range(_GENERATIONS - 1):
        generation = {time + lag for time in generation for lag in lags}
        if len(found | generation) > _MOST_BREAKS:
            break
        found |= generation
    times = sorted(found)
    return [time for time, before in zip(times, [0.0, *times]) if time > before * (1 + _CLOSE)]


class History:
    """A given `past` up to t = 0, then the interpolating polynomial of each step, kept as long as the longest lag."""

    def __init__(
        self, start: list[float], lags: Sequence[float], past: Callable[[float], list[float]] | None = None
    ) -> None:
        self.start, self.lags, self.past = start, lags, past or (lambda _: start)
        self.ends = [0.0]
        self.pieces: list[Callable[[float], Any]] = []
        self._time, self._known = -1.0, [start]

    def append(self, end: float, piece: Callable[[float], Any]) -> None:
        self.ends.append(end)
        self.pieces.append(piece)
        self._time = -1.0
        if len(self.pieces) % 1024 == 0:
            stale = max(bisect_left(self.ends, end - self.lags[-1]) - 2, 0)
            del self.ends[:stale], self.pieces[:stale]

    def _at(self, now: float, lag: float) -> list[float]:
        # The state may jump at t = 0, so the side is that on which the step begins; no step passes over a lag.
        if self.ends[-1] < lag * (1 - _CLOSE):
            return self.past(min(now - lag, 0.0))
        time = now - lag
        if time <= 0 or not self.pieces:
            return self.start
        return self.pieces[min(bisect_left(self.ends, time, 1), len(self.pieces)) - 1](time).tolist()

    def delayed(self, time: float, present: list[float]) -> list[float]:
        """The coordinates at each lag before `time`, one after another, when a trial step ends there at `present`.

        A lag shorter than the step reaches into the step itself. The last polynomial is then continued, and bent to
        pass through `present`: the method stays implicit, and becomes that of the ODE as the lag tends to 0.
        """
        step = time - self.ends[-1]
        if time != self._time:
            self._time, self._known = time, [self._at(time, lag) for lag in self.lags]
            if step > self.lags[0]:
                self._known.append(self._at(time, 0.0))
        values: list[float] = []
        for lag, known in zip(self.lags, self._known):
            if step > lag:
                weight = 1 - lag / step
                values += [old + weight * (new - guess) for old, new, guess in zip(known, present, self._known[-1])]
            else:
                values += known
        return values

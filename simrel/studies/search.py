"""Looks for the best point in a box: a coarse grid, then a pattern of shrinking steps."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence

from simrel.studies.judges import Judge, Standing
from simrel.studies.values import Range

Point = tuple[float, ...]

NEAR = 0.01
FLAT = 0.005
"""A descent ends when no step changes the objective by this much. A solver then goes on."""

DIGITS = {True: 6, False: 4}
FINEST = {True: 3e-5, False: 2e-3}
"""The least step, as a share of a range: for a solver, and for simulation."""

MOST_ROUNDS = 60
_GRID = {1: 13, 2: 6, 3: 4, 4: 3}
_SCATTERED = 80
_RIVALS, _RIVAL_EXCESS = 2, 0.1
_TEETH = 3


class Searcher:
    """`spans` gives, for each axis that is the period of some rounds, the time that they fill.

    The objective jumps where one more round fits into that time, so it has teeth like a saw.
    """

    def __init__(
        self, ranges: Sequence[Range], judge: Judge[Point], spans: Mapping[int, float]
    ) -> None:
        self.ranges, self.judge, self._spans = ranges, judge, spans
        self._count = 21 if judge.exact and len(ranges) == 1 else _GRID.get(len(ranges), 3)
        self._reals = [axis for axis, span in enumerate(ranges) if not span.whole]
        self._wholes = [axis for axis, span in enumerate(ranges) if span.whole]
        self.leader: Point = tuple(span.low for span in ranges)
        """The best point so far."""

    def _at(self, axis: int, share: float) -> float:
        return self.ranges[axis].at(share, DIGITS[self.judge.exact])

    def _grid(self) -> list[Point]:
        axes = range(len(self.ranges))
        if len(axes) not in _GRID:
            root = 2.0  # of x^(d+1) = x + 1, whose powers spread points evenly (Roberts 2018)
            for _ in range(40):
                root = (1 + root) ** (1 / (len(axes) + 1))
            return [
                tuple(self._at(axis, (0.5 + n / root ** (axis + 1)) % 1) for axis in axes)
                for n in range(_SCATTERED)
            ]
        lines = [
            [span.low + step for step in range(int(span.high - span.low) + 1)]
            if span.whole and span.high - span.low < 1.5 * self._count
            else [self._at(axis, n / (self._count - 1)) for n in range(self._count)]
            for axis, span in enumerate(self.ranges)
        ]
        points = list(dict.fromkeys(itertools.product(*lines)))
        return points[len(points) // 2 :] + points[: len(points) // 2]

    def run(self) -> Point:
        grid, step = self._grid(), 1 / (self._count - 1)
        first = self.judge.best(grid)
        self.leader = first.leader
        if self.judge.scores[self.leader].loss == math.inf:
            return self.leader
        rivals = self._rivals(first, step)
        everything = range(len(self.ranges))
        self.leader = self._descend(self.leader, step / 2, everything)
        for rival in rivals:
            self._challenge(self._descend(rival, step / 2, everything))
        # Where a count changes, the other parameters may have to move far to suit it.
        tried = {self._counts(self.leader)}
        while self._reals and not self.judge.tired:
            near = (self._moved(self.leader, a, way, 0.0) for a in self._wholes for way in (-1, 1))
            if not (start := next((p for p in near if self._counts(p) not in tried), None)):
                break
            tried.add(self._counts(start))
            self._challenge(self._descend(start, step, self._reals))
        for axis in self._spans:
            for _ in range(_TEETH):
                before = self.leader
                tips = self._teeth(axis, range(-_TEETH, _TEETH + 1), 1)
                self.leader = self.judge.best([before, *tips]).leader
                if self.leader == before or self.leader not in tips[:1] + tips[-1:]:
                    break
        if self.judge.exact and self._reals:
            self.leader = self._descend(self.leader, step / 8, self._reals, flat=0.0)
        return self.leader

    def _teeth(self, axis: int, more: Iterable[int], side: int) -> list[Point]:
        """Just above, or just below, the periods at which so many more rounds fit than now."""
        span, time = self.ranges[axis], self._spans[axis]
        rounds = math.floor(time / self.leader[axis]) if self.leader[axis] else 0
        points = []
        for period in (time / (rounds + n) for n in more if rounds + n > 0):
            places = DIGITS[self.judge.exact] - math.floor(math.log10(period))
            if span.low <= (value := round(period + side * 10**-places, places)) <= span.high:
                points.append(put(self.leader, axis, value))
        return points

    def _counts(self, point: Point) -> Point:
        return tuple(point[axis] for axis in self._wholes)

    def _challenge(self, rival: Point) -> None:
        if rival != self.leader:
            self.leader = self.judge.best([self.leader, rival]).leader

    def _rivals(self, first: Standing[Point], step: float) -> list[Point]:
        """Points of the grid that are the best in a hollow of their own, and not far behind."""
        scores = self.judge.scores
        order = sorted(first.excess, key=lambda point: scores[point].rank)
        hollows = [
            point
            for place, point in enumerate(order)
            if place
            and scores[point].feasible
            and first.excess[point].estimate < _RIVAL_EXCESS
            and (self.judge.exact or self._has_ridge(first, point))
            and all(self._apart(point, better) > 1.5 * step for better in order[:place])
        ]
        return hollows[:_RIVALS]

    def _has_ridge(self, first: Standing[Point], point: Point) -> bool:
        """Whether something plainly worse lies on the way to the leader: else it is noise."""
        reach = self._apart(point, first.leader)
        return any(
            excess.low > first.excess[point].estimate
            and max(self._apart(other, point), self._apart(other, first.leader)) < reach
            for other, excess in first.excess.items()
        )

    def _apart(self, ours: Point, theirs: Point) -> float:
        return max(
            0.0 if span.whole and abs(a - b) <= 1 else abs(span.share(a) - span.share(b))
            for span, a, b in zip(self.ranges, ours, theirs, strict=True)
        )

    def _moved(self, point: Point, axis: int, way: int, step: float) -> Point:
        span = self.ranges[axis]
        value = self._at(axis, span.share(point[axis]) + way * step) if way else point[axis]
        if span.whole and way * (value - point[axis]) < 1:
            value = min(max(point[axis] + way, span.low), span.high)
        return put(point, axis, value)

    def _around(self, centre: Point, step: float, axes: Sequence[int]) -> list[Point]:
        points = []
        for ways in _ways(len(axes)):
            point = centre
            for axis, way in zip(axes, ways, strict=True):
                point = self._moved(point, axis, way, step)
            points.append(point)
        return list(dict.fromkeys([centre, *points]))

    def _descend(
        self, centre: Point, step: float, axes: Sequence[int], flat: float = FLAT
    ) -> Point:
        """Go to the best point of a pattern, again and again; where that stays, halve the step."""
        judge, moves = self.judge, 0
        for _ in range(MOST_ROUNDS * (5 if judge.exact else 1)):
            if judge.tired:
                break
            standing = judge.best(pattern := self._around(centre, step, axes))
            leader = standing.leader
            if crossings := list(self._crossings(pattern, leader)):
                leader = judge.best([leader, *crossings]).leader
            stayed = self._has_stayed(centre, leader, standing, step)
            single = all(abs(p[a] - centre[a]) <= 1 for p in pattern for a in self._wholes)
            level = self._is_level(centre, standing, flat) or step < FINEST[judge.exact]
            centre, moves = leader, 0 if stayed else moves + 1
            if stayed and single and (level or not self._reals):
                break
            if stayed or (len(axes) == 1 and moves == 1 and step < 0.6 / (self._count - 1)):
                step /= 2  # on a line, the best lies between points that have been tried
            elif moves % 3 == 0:
                step = min(2 * step, 0.25)
        return centre

    def _has_stayed(
        self, centre: Point, leader: Point, standing: Standing[Point], step: float
    ) -> bool:
        """Whether the lead moved by less than a step, or to a point that is not plainly better."""
        if self._apart(leader, centre) < 0.9 * step and self._counts(leader) == self._counts(
            centre
        ):
            return True
        feasible = self.judge.scores[centre].feasible
        return standing.leader == leader and feasible and standing.excess[centre].low <= 0

    def _is_level(self, centre: Point, standing: Standing[Point], flat: float) -> bool:
        return self.judge.scores[standing.leader].feasible and all(
            abs(excess.estimate) < flat or excess.low <= 0 <= excess.high
            for point, excess in standing.excess.items()
            if self._counts(point) == self._counts(centre)
        )

    def _crossings(self, pattern: Sequence[Point], leader: Point) -> Iterator[Point]:
        """Where a constraint's edge lies between a feasible point and a better one that is not."""
        scores, found = self.judge.scores, []
        inside = [p for p in pattern if scores[p].rank[0] == 0]
        outside = [p for p in pattern if scores[p].rank[0] in (1, 2) and scores[p].margin > -1e9]
        for near, far in itertools.product(inside, outside):
            ours, theirs = scores[near], scores[far]
            if self._counts(near) == self._counts(far) and theirs.loss < ours.loss:
                share = 0.98 * ours.margin / (ours.margin - theirs.margin)
                loss = ours.loss + share * (theirs.loss - ours.loss)
                gain = (scores[leader].loss - loss) / (scores[leader].size or 1.0)
                if gain > (0.0 if self.judge.exact else FLAT / 5):
                    found.append((loss, self._between(near, far, share)))
        yield from (point for _, point in sorted(found)[:3] if point != leader)

    def _between(self, near: Point, far: Point, share: float) -> Point:
        return tuple(
            a if a == b else self._at(axis, (1 - share) * span.share(a) + share * span.share(b))
            for axis, (span, a, b) in enumerate(zip(self.ranges, near, far, strict=True))
        )

    def bounds(self) -> dict[int, int]:
        """The axes whose end, −1 or 1, is as good as the best. The leader moves to such an end."""
        found, judge = {}, self.judge
        slack = tie(judge)
        for axis, span in enumerate(self.ranges):
            ends = {-1: put(self.leader, axis, span.low), 1: put(self.leader, axis, span.high)}
            if self.leader in ends.values():
                found[axis] = 1 if self.leader == ends[1] else -1
                continue
            excess = judge.against(self.leader, list(ends.values()), slack).excess
            ties = [
                (excess[end].estimate, -way)
                for way, end in ends.items()
                if judge.scores[end].feasible and excess[end].low <= slack
            ]
            if ties:
                found[axis] = -min(ties)[1]
                end = ends[found[axis]]
                if (judge.exact or min(ties)[0] <= slack) and judge.scores[end].rank[0] == 0:
                    self.leader = end
        return found

    def near(self) -> list[tuple[float, float]]:
        """For each parameter, how far it can move alone before it costs 1% or a constraint."""
        leader, judge = self.leader, self.judge
        brackets = {
            (axis, end): (leader, put(leader, axis, end))
            for axis, span in enumerate(self.ranges)
            for end in (span.low, span.high)
        }
        excess = {leader: 0.0}
        for axis in self._spans:  # it must not leap over the worst of a tooth
            valleys = self._teeth(axis, (0, 1), -1)
            for point, found in judge.against(leader, valleys, NEAR).excess.items():
                if found.estimate > NEAR and judge.scores[point].feasible:
                    span = self.ranges[axis]
                    excess[point] = found.estimate
                    brackets[axis, span.high if point > leader else span.low] = (leader, point)
        for turn in range(12 if judge.exact else 3):
            shares = (0.5,) if judge.exact else (0.25, 0.5, 0.75) if turn else (1 / 16, 1 / 6, 0.4)
            lines = {
                side: list(
                    dict.fromkeys([near, *(self._between(near, far, s) for s in shares), far])
                )
                for side, (near, far) in brackets.items()
            }
            if fresh := [p for line in lines.values() for p in line if p not in excess]:
                for point, found in judge.against(leader, fresh, NEAR).excess.items():
                    fits = judge.scores[point].feasible
                    excess.setdefault(point, found.estimate if fits else math.inf)
            for side, line in lines.items():
                out = next((n for n, point in enumerate(line) if excess[point] > NEAR), 0)
                brackets[side] = (line[out - 1], line[out]) if out else (line[-1], line[-1])
        edges = {}
        for (axis, end), (near, far) in brackets.items():
            if near != far and not self.ranges[axis].whole:
                near = self._between(
                    near, far, (NEAR - excess[near]) / (excess[far] - excess[near])
                )
            edges[axis, end] = near[axis]
        return [(edges[a, span.low], edges[a, span.high]) for a, span in enumerate(self.ranges)]


def tie(judge: Judge[Point]) -> float:
    """An excess that may be this small counts as none."""
    return 1e-9 if judge.exact else NEAR / 10


def put(point: Point, axis: int, value: float) -> Point:
    return (*point[:axis], value, *point[axis + 1 :])


def _ways(axes: int) -> list[tuple[int, ...]]:
    """The directions of a pattern: all of them, or with many axes only along one or two."""
    most = axes if axes <= 3 else 2 if axes <= 5 else 1
    return [w for w in itertools.product((0, -1, 1), repeat=axes) if sum(map(abs, w)) <= most]

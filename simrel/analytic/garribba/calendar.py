"""The real-time repair process (1.5): sections 4, 6, 7 and 9."""

from __future__ import annotations

import math
from functools import cache, cached_property

import numpy as np

from simrel.analytic import laplace
from simrel.analytic.answer import Answer
from simrel.analytic.assumptions import require
from simrel.analytic.garribba.collocation import AT_START, SLOPES, STAGES, WEIGHTS, Decay, nodes
from simrel.analytic.garribba.process import Process, Split
from simrel.analytic.laplace import Complex
from simrel.analytic.laws import Duration
from simrel.analytic.quadrature import Vector, compared, merged, quantiles
from simrel.analytic.refine import check_time
from simrel.model.distributions import Law

MAX_STEPS = 12_000
_TOLERANCE = 1e-10
_TINY = 1e-250


class _Mesh:
    """The two hazards at the nodes of some steps, each times the step's length."""

    def __init__(self, process: Process, left: Vector, right: Vector) -> None:
        self.left, self.right, self.length = left, right, (right - left)[:, None]
        times = nodes(left, right)
        self.failing = self.length * process.life.hazard(times)
        self.mending = self.length * process.repair.hazard(times)
        both = np.concatenate([self.failing, self.mending])
        require(np.all((both >= 0) & (both < 1e280)), "a hazard is negative or infinite")
        self._either = Decay(self.failing + self.mending)

    @cached_property
    def course(self) -> tuple[Vector, Vector]:
        """The probabilities of being up and of being down, at the nodes."""
        return self._either.solve(self.mending, 1.0), self._either.solve(self.failing, 0.0)

    def outcomes(self, starts: Vector | None = None) -> Vector:
        """For each step: P(up) and P(down) at its end, its up time, down time and failures."""
        if starts is None:
            up, down = self.course
        else:
            up = self._either.steps(self.mending, starts[:, 0])
            down = self._either.steps(self.failing, starts[:, 1])
        sums = [
            part @ WEIGHTS for part in (self.length * up, self.length * down, self.failing * up)
        ]
        return np.column_stack([up[:, -1], down[:, -1], *sums])

    def counts(self, n: int) -> tuple[float, float]:
        """P(N = n) and the mean of min(N, n), by the forward equations for each count in turn."""
        lives, repairs = Decay(self.failing), Decay(self.mending)
        up, capped = lives.solve(np.zeros_like(self.failing), 1.0), 0.0
        for count in range(n):
            require(count * len(up) < 6e6, "there are too many failures to count one by one")
            check_time()
            reached = float((self.failing * up).sum(axis=0) @ WEIGHTS)
            if abs(reached) < 1e-60:
                return 0.0, capped
            capped += reached
            down = repairs.solve(self.failing * up, 0.0)
            up = lives.solve(self.mending * down, 0.0)
            up[np.abs(up) < 1e-150] = 0
        return float(up[-1, -1] + down[-1, -1]), capped

    def short(self, s: Complex, *, up: bool) -> Complex:
        """The transform, in x, of P(up time ≤ x); or, if not `up`, of P(down time > x).

        Both follow from a unit that is killed at rate s while in that state.
        """
        leave, enter = (self.failing, self.mending) if up else (self.mending, self.failing)
        # The other state's equations hold no s, and are solved beforehand.
        other = Decay(enter)
        coupled = SLOPES + SLOPES @ other.inverse * leave[:, None, :]
        sources = np.stack(
            [np.broadcast_to(SLOPES.sum(axis=1), enter.shape), enter * other.carried], -1
        )
        returns = other.inverse[:, -1] * leave
        now = np.zeros((len(s), 2), dtype=complex)
        now[:, 0 if up else 1] = 1
        total, killing = np.zeros(len(s), dtype=complex), s[:, None, None] * np.eye(STAGES)
        for step, length in enumerate(self.length[:, 0]):
            inside = np.linalg.solve(
                coupled[step] + length * killing, (now @ sources[step].T)[..., None]
            )[..., 0]
            total += length * inside @ WEIGHTS
            now[:, 1] = other.carried[step, -1] * now[:, 1] + inside @ returns[step]
            now[:, 0] = inside[:, -1]
        return np.asarray(now.sum(axis=1) / s) if up else total


class CalendarTime(Process):
    """Both hazards are read at calendar time. `repair=None` is a unit that is never repaired.

    The forward equation (4.6), P′ = λ(1 − P) − μP, is integrated by collocation. Its solution (4.8)
    is not used: for the laws of Table 9.2 it needs differences of numbers near 10⁴⁸. Nor is (7.6)
    used for the up time, as it takes the total up and down times to be independent. Their law comes
    from the same equations with a Laplace variable added.
    """

    def __init__(self, life: Law | Duration, repair: Law | Duration | None) -> None:
        super().__init__(life, repair)
        require(not self.repair.atoms, "the repair time is fixed or empirical, and has no hazard")
        self._edges = cache(self._find_edges)
        self._basics = cache(self._find_basics)

    def _mesh(self, edges: Vector, halvings: int = 0) -> _Mesh:
        for _ in range(halvings):
            edges = np.union1d(edges, (edges[:-1] + edges[1:]) / 2)
        return _Mesh(self, edges[:-1], edges[1:])

    @cached_property
    def _marks(self) -> Vector:
        laws = (self.life, self.repair)
        return np.concatenate([part for law in laws for part in (law.corners, quantiles(law))])

    def _find_edges(self, at: float, floor: float = _TINY) -> Vector:
        """Halve each step until two half steps agree with it, in probabilities above `floor`."""
        early = self._early(at)
        edges = merged(early, self._marks[self._marks > early[-1]], np.linspace(0, at, 129), end=at)
        require(len(edges) <= MAX_STEPS, "the hazards have too many corners")
        for _ in range(50):
            check_time()
            whole = self._mesh(edges)
            once, middle = whole.outcomes(), (whole.left + whole.right) / 2
            first = _Mesh(self, whole.left, middle).outcomes(np.vstack([[1, 0], once[:-1, :2]]))
            twice = _Mesh(self, middle, whole.right).outcomes(first)
            twice[:, 2:] += first[:, 2:]
            scale = np.abs(twice)
            scale[:, :2] += floor
            scale[:, 2:] = scale[:, 2:].sum(axis=0) + _TINY
            rough = (np.abs(once - twice) > _TOLERANCE * scale).any(axis=1)
            # A formula may bend before a step's first node, where neither of the two looks.
            for law, values in ((self.life, whole.failing), (self.repair, whole.mending)):
                start = whole.length[:, 0] * law.hazard(np.nextafter(whole.left, np.inf))
                rough |= np.abs(values @ AT_START - start) > 1e-5 * values.max(axis=1) + 1e-12
            rough &= (whole.left > 0) & (whole.length[:, 0] > 1e-12 * whole.right)
            if not rough.any():
                break
            require(len(edges) + rough.sum() <= MAX_STEPS, "the hazards change too often")
            edges = np.union1d(edges, middle[rough])
        return edges

    def _find_basics(self, at: float) -> list[Answer]:
        meshes = [self._mesh(self._edges(at), halvings) for halvings in (1, 0)]
        outcomes = (mesh.outcomes() for mesh in meshes)
        fine, rough = (np.append(each[-1, :2], each[:, 2:].sum(axis=0)) for each in outcomes)
        return [_checked(one, other, _TINY) for one, other in zip(fine, rough, strict=True)]

    def _point(self, at: float) -> Split:
        up, down = self._basics(at)[:2]
        return up, down

    def _shares(self, at: float) -> Split:
        up, down = self._basics(at)[2:4]
        return up / at, down / at

    def _failures(self, at: float) -> Answer:
        return self._basics(at)[4]

    def _count(self, n: int, at: float) -> Answer:
        return self._counted(n, at, 0)

    def _capped(self, at: float, cap: int) -> Answer:
        return self._counted(cap, at, 1)

    def _counted(self, n: int, at: float, which: int) -> Answer:
        """The counts come and go faster than their sum, so steps hold about one failure each."""
        edges = self._edges(at)
        mesh, most = self._mesh(edges), min(n + 15 * math.sqrt(n) + 150, MAX_STEPS)
        marks = []
        for gains in (mesh.outcomes()[:, 4], mesh.failing @ WEIGHTS, mesh.mending @ WEIGHTS):
            totals = np.append(0.0, np.cumsum(np.abs(gains)))
            marks.append(np.interp(np.arange(1, min(totals[-1], most)), totals, edges))
            most = 150
        edges = merged(edges, *marks, end=at)
        fine, rough = (self._mesh(edges, halvings).counts(n)[which] for halvings in (1, 0))
        return _checked(fine, rough, 1e-60 * n)

    def _uptime(self, below: float, at: float) -> Answer:
        edges = self._edges(at, 1e-3)
        require(len(edges) < 2000, "the hazards change too often for the law of the up time")
        meshes = [self._mesh(edges, halvings) for halvings in (1, 0)]
        # The shorter of the two times is far from `at`, where its law has a jump or a corner.
        up = below < at / 2

        def transform(s: Complex) -> Complex:
            return np.transpose([mesh.short(s, up=up) for mesh in meshes])

        shorter = below if up else at - below
        return laplace.invert(transform, shorter, most=2.5e5 / len(edges)) * Answer(1.0, 1e-9)


def _checked(fine: float, rough: float, floor: float) -> Answer:
    """A number from a mesh and from its halves. Nothing below `floor` was followed."""
    return Answer(max(fine, 0.0), compared(fine, rough).error + 1e-9 * abs(fine) + floor)

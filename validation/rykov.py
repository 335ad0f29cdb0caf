"""Rykov, Ivanova and Kozyrev (2021): k-out-of-n with exponential lives and one repairer."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simrel import Model
from simrel.analytic import Answer
from validation.bench import Bench
from validation.laws import exponential, gamma, lognormal, uniform, weibull
from validation.parts import Curve, Family, Figure, Law, Panel

TITLE = "Rykov, Ivanova and Kozyrev (2021)"

Matrix = NDArray[np.float64]


def k_out_of_n(
    rate: float,
    n: int,
    k: int,
    repair: Law,
    full_repair: Law = None,
    measures: Any = None,
    **more: Any,
) -> Model:
    job = {"time": repair, "crew": "fitter"}
    states = sorted({0, k // 2, k - 1, k})
    usual = [
        {"metric": "state_probability", "at": [40, 120, "long_run"], "failed": states},
        {"metric": "reliability", "at": [60, 200]},
        {"metric": "mttf"},
    ]
    return Model(
        crews={"fitter": 1},
        components={"unit": {"count": n, "life": exponential(1 / rate), "repair": job}},
        system={"fails_at": k, "of": ["unit"]},
        while_down="suspend",
        policies=[{"policy": "full_repair", "job": {"time": full_repair}}] if full_repair else [],
        measures=measures or usual,
        **more,
    )


RATE, MEAN_REPAIR, FULL_REPAIR = 1 / 120, 12.5, lognormal(40, 0.5)
_GRID = {
    "3 of 6, gamma": (RATE, 6, 3, gamma(MEAN_REPAIR, 0.6)),
    "3 of 6, fixed": (RATE, 6, 3, 17),
    "2 of 4, lognormal": (RATE, 4, 2, lognormal(MEAN_REPAIR, 1.5)),
    "4 of 8, Weibull": (RATE, 8, 4, weibull(20, 1.2)),
    "8 of 20, uniform": (RATE, 20, 8, uniform(10, 0.5)),
}
FAMILIES = [
    Family("Partial repair", "failure rate", k_out_of_n, _GRID),
    Family(
        "Full repair", "failure rate", k_out_of_n,
        {name: (*point, FULL_REPAIR) for name, point in _GRID.items()},
    ),
]  # fmt: skip


def redraw(bench: Bench) -> None:
    title = "Sensitivity to the law of repair"
    spreads = bench.some((0.2, 1.0, 2.0, 0.5, 1.5), 3)
    spreads.sort()
    down = {"metric": "unavailability", "at": "long_run"}
    curves: list[list[Curve]] = [[], [], []]
    for law in bench.some((gamma, weibull, lognormal)):
        points = []
        for cv in spreads:
            name, repair = f"{law.__name__}, cv {cv}", law(MEAN_REPAIR, cv)
            partial = k_out_of_n(RATE, 6, 3, repair, None, [{"metric": "mttf"}, down])
            full = k_out_of_n(RATE, 6, 3, repair, FULL_REPAIR, [down])
            points.append(
                [
                    *bench.compare(title, f"{name}, partial", partial),
                    *bench.compare(title, f"{name}, full", full),
                ]
            )
        for panel, checks in zip(curves, zip(*points, strict=True), strict=True):
            panel.append(Curve(law.__name__.replace("weibull", "Weibull"), spreads, checks))
    heads = [
        ("either regime", "mean life (h)"),
        ("partial repair", "long-run unavailability"),
        ("full repair", "long-run unavailability"),
    ]
    x_label = "coefficient of variation of the repair time"
    panels = [Panel(head, x_label, y, each) for (head, y), each in zip(heads, curves, strict=True)]
    caption = (
        "The paper proposes this study, and plots no numbers itself. Six units of mean life 120 h, "
        "down when three have failed; the mean repair time stays 12.5 h."
    )
    bench.chapter.figures.append(Figure(title, caption, panels))


@dataclass(frozen=True)
class Kernels:
    """The paper's alternating sums (14) and (16), for a gamma repair time, in double precision."""

    n: int
    k: int
    rate: float
    shape: float
    scale: float

    def model(self, measure: Any, full_repair: Law = None, **more: Any) -> Model:
        repair = {"dist": "gamma", "shape": self.shape, "scale": self.scale}
        return k_out_of_n(self.rate, self.n, self.k, repair, full_repair, [measure], **more)

    def ends(self, s: float) -> Matrix:
        """q: a period starts with i failed, and ends with j."""
        return self._matrix(s, self._transform)[:, 1:]

    def spent(self, s: float) -> Matrix:
        """The time with j failed, during a period that starts with i. The last column is j ≥ k."""
        spent = self._matrix(
            s, lambda x: (1 - self._transform(x)) / x if x else self.shape * self.scale
        )
        spent[0, 0] = 1 / (s + self.n * self.rate)
        return spent

    def visits(self) -> Matrix:
        """The mean number of periods of each kind before the first failure."""
        alive = self.k - 1
        return np.asarray(np.linalg.inv(np.eye(alive) - self.ends(0)[:alive, :alive])[0])

    def _transform(self, s: float) -> float:
        return float((1 + self.scale * s) ** -self.shape)

    def _matrix(self, s: float, f: Callable[[float], float]) -> Matrix:
        n, matrix = self.n, np.zeros((self.k, self.k + 1))
        for i in range(1, self.k):
            for j in range(i, n + 1):
                terms = (
                    (-1) ** m * math.comb(j - i, m) * f(s + (n - j + m) * self.rate)
                    for m in range(j - i + 1)
                )
                matrix[i, min(j, self.k)] += math.comb(n - i, j - i) * sum(terms)
        matrix[0] = matrix[1] * n * self.rate / (s + n * self.rate)
        return matrix


def correct(bench: Bench) -> None:
    six, s, k = Kernels(6, 3, RATE, 2.5, 5), 0.01, 3
    present = six.model(
        {"metric": "discounted_cost", "at": 20 / s},
        time_unit="y", discount=math.expm1(s), downtime_cost=s,
    )  # fmt: skip

    def down(ends: Matrix) -> float:
        return float(s * np.linalg.solve(np.eye(k) - ends, six.spent(s))[0, k])

    short, empty = six.ends(s), six.ends(s)
    short[k - 1, : k - 1] = 0
    empty[1:] = np.tril(empty, -1)[1:]
    for where, fault, ends in (
        ("(13)", "The third line stops at i = k − 2, but row k − 1 is needed too.", short),
        ("(14)", "The inner sums' limits run downwards, so they are empty for j ≥ i.", empty),
    ):
        quantity = f"s times the transform of π_k under partial repair, 3 of 6, at s = {s}"
        corrected = Answer(down(six.ends(s)), 1e-8)
        bench.misprint(where, fault, quantity, down(ends), present, corrected, effort=0.2)

    times = six.visits() @ six.spent(0)[: k - 1]
    life = float(times[:k].sum())
    unweighted = six.spent(0)[: k - 1, 1:k].sum(axis=1)
    bench.misprint(
        "(25)",
        "Each term has lost a factor λ_l.",
        "f(0), the chance that the system fails at all; simulated up to 20 mean lives",
        float(six.visits() @ unweighted),
        six.model({"metric": "unreliability", "at": round(20 * life)}),
    )
    bench.misprint(
        "(30)",
        "The column for k − 1 sums over j ≥ k − 1, and so counts time after the system has failed.",
        "π_2 in the long run under full repair, 3 of 6",
        float(times[k - 1 :].sum()) / (life + 40),
        six.model({"metric": "state_probability", "at": "long_run", "failed": 2}, FULL_REPAIR),
    )
    sixty = Kernels(60, 30, 1 / 400, 2.5, 3.6)
    bench.misprint(
        "(16), (24)",
        "Right as printed, but these alternating sums lose every digit in double precision.",
        "The mean life of 30 of 60, in hours",
        float(sixty.visits() @ sixty.spent(0)[:29, :30].sum(axis=1)),
        sixty.model({"metric": "mttf"}),
        effort=0.05,
    )

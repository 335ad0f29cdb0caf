import mpmath
import numpy as np
import pytest
from scipy import linalg, stats

from simrel.analytic import lesanovsky, markov
from simrel.analytic.answer import Declined
from simrel.analytic.lesanovsky import ColdStandby
from simrel.model import distributions as d
from tests.analytic.systems import answers, check_case, exp, holds


@pytest.mark.parametrize("name", ["fixed", "general"])
def test_reference_case(name):
    check_case(lesanovsky, f"policies/lesanovsky_{name}")


def scenario(unit=(), policy=(), **keys):
    component = {
        "count": 2,
        "marginal": {"onset": exp(83), "life": exp(29)},
        "repair": {"time": exp(61), "crew": "fitter", "cost": 70, "cost_per_time": 2},
    }
    service = {"time": exp(17), "crew": "fitter", "cost": 11}
    monitor = {"policy": "condition_monitoring", "needs_standby": True, "job": service}
    return {
        "crews": {"fitter": 1},
        "components": {"unit": component | dict(unit)},
        "system": {"standby": ["unit"]},
        "policies": [monitor | dict(policy)],
        "downtime_cost": 5,
        "measures": [{"metric": "availability", "at": "long_run"}],
        **keys,
    }


def test_exponential_laws_match_the_chain_of_table_one():
    names = [
        (unit, job)
        for unit in ("good", "marginal", "none")
        for job in ("idle", "service", "repair")
    ]
    names.remove(("none", "idle"))
    q = np.zeros((8, 8))

    def move(source, target, mean):
        q[names.index(source), names.index(target)] = 1 / mean

    move(("good", "idle"), ("good", "service"), 83)
    move(("marginal", "idle"), ("good", "repair"), 29)
    for job, mean in (("service", 17), ("repair", 61)):
        move(("good", job), ("marginal", job), 83)
        move(("marginal", job), ("none", job), 29)
        move(("good", job), ("good", "idle"), mean)
        move(("marginal", job), ("marginal", "idle"), mean)
        move(("none", job), ("good", "repair"), mean)
    q -= np.diag(q.sum(axis=1))
    steady = linalg.null_space(q.T)[:, 0]
    steady /= steady.sum()
    system = ColdStandby(*(d.Exponential(mean) for mean in (83, 29, 17, 61)))
    for name, share in system.states().items():
        holds(share, steady[names.index(name)])
    later = linalg.expm(q * 137.1)[0]
    spent = linalg.expm(np.block([[q, np.eye(8)], [np.zeros((8, 16))]]) * 137.1)[0, 8:]
    holds(system.point_unavailability(137.1), later[6:].sum())
    holds(system.unavailability(137.1), spent[6:].sum() / 137.1)
    holds(system.failure_rate(137.1), spent[4:6].sum() / 29 / 137.1)
    metrics = ("preventive_rate", "cost_rate", "failure_rate")
    measures = [{"metric": metric, "at": "long_run"} for metric in metrics]
    measures.append({"metric": "state_probability", "at": "long_run", "failed": [1, 2]})
    repairing = steady[[2, 5, 7]].sum()
    exact = [
        steady[0] / 83,
        11 * steady[0] / 83 + repairing * (70 / 61 + 2) + 5 * steady[6:].sum(),
        steady[4:6].sum() / 29,
        steady[[2, 5, 6]].sum(),
        steady[7],
    ]
    for found, value in zip(answers(lesanovsky, **scenario(measures=measures)), exact, strict=True):
        holds(found, value)


LAWS = {
    "pole": (d.Gamma(0.35, 170.0), lambda s: (1 + 170 * s) ** -mpmath.mpf(0.35)),
    "narrow": (d.Gamma(2500.0, 0.031), lambda s: (1 + 0.031 * s) ** -2500),
    "short": (d.Gamma(0.6, 0.013), lambda s: (1 + 0.013 * s) ** -mpmath.mpf(0.6)),
    "fixed": (d.Fixed(23.7), lambda s: mpmath.exp(-23.7 * s)),
    "flat": (
        d.Uniform(11.0, 93.0),
        lambda s: (mpmath.exp(-11 * s) - mpmath.exp(-93 * s)) / (82 * s),
    ),
    "listed": (
        d.Empirical((9.1, 40.3)),
        lambda s: (mpmath.exp(-9.1 * s) + mpmath.exp(-40.3 * s)) / 2,
    ),
}


@pytest.mark.parametrize(
    ("onset", "spell", "service", "repair"),
    [
        ("pole", "pole", 13, 47),
        ("narrow", "pole", 13, 47),
        ("flat", "short", 13, 47),
        ("pole", "fixed", 13, 47),
        ("listed", "flat", 13, 47),
        ("flat", "narrow", 4, 6),
    ],
)
def test_exponential_jobs_have_a_closed_form_for_any_wear(onset, spell, service, repair):
    (one, a), (other, b) = LAWS[onset], LAWS[spell]
    system = ColdStandby(one, other, d.Exponential(service), d.Exponential(repair))

    def life(s):
        rates = [1 / mpmath.mpf(service), 1 / mpmath.mpf(repair)]
        q = mpmath.matrix([[a(s) - a(s + m), a(s + m) * (b(s) - b(s + m))] for m in rates])
        ends = mpmath.matrix([a(s + m) * b(s + m) for m in rates])
        return a(s) * mpmath.lu_solve(mpmath.eye(2) - q, ends)[0]

    with mpmath.workdps(80):
        mean = (1 - life(mpmath.mpf(1e-30))) / 1e-30
    holds(system.mttf(), mean)
    at = 1.3 * float(mean) + 400
    exact = mpmath.invertlaplace(lambda s: life(s) / s, at, method="dehoog", degree=30)
    # A narrow onset leaves a ripple that is too fine to follow, and is counted as error.
    holds(system.unreliability(at), exact, 1e-4 if onset == "narrow" else 1e-6, slack=1e-8)


def test_fixed_jobs_that_rarely_outlast_a_life():
    system = ColdStandby(d.Gamma(7.5, 11.0), d.Gamma(2.2, 11.0), 6.1, 9.7)
    late, fails = (stats.gamma.cdf([6.1, 9.7], shape, scale=11) for shape in (7.5, 9.7))
    shares = np.array([1 - late[1], late[0]])
    down = [6.1, 9.7] * fails - 9.7 * 11 * stats.gamma.cdf([6.1, 9.7], 10.7, scale=11)
    holds(system.unavailability(), shares @ down / (shares @ (82.5 + 24.2 * late + down)))
    holds(system.mean_down_time(), shares @ down / (shares @ fails))


def test_fixed_wear_makes_the_reliability_a_staircase():
    # Each phase lasts 10 and fails if the job is longer. A tie goes to the job.
    job = d.Empirical((3.0, 10.0, 10.0, 12.0))
    system = ColdStandby(10, 0, job, job)
    assert system.unreliability(19.99).value == 0
    for at, phases in ((20, 1), (59.9, 4), (60, 5)):
        holds(system.reliability(at), 0.75**phases)
    holds(system.mttf(), 50)
    holds(system.first_down_time(), 2)


def test_a_nearly_fixed_life_keeps_its_steps():
    system = ColdStandby(d.Gamma(1e4, 1e-3), 0, *[d.Empirical((1.0,) * 99 + (30.0,))] * 2)
    phases = np.arange(1, 200)
    ended = stats.gamma.cdf(912.7, 1e4 * (phases + 1), scale=1e-3)
    holds(system.unreliability(912.7), 0.01 * 0.99 ** (phases - 1) @ ended)


def test_a_system_that_cannot_fail():
    system = ColdStandby(d.Uniform(10, 20), 5, 8, 100)
    assert system.unavailability().value == 0
    holds(system.utilisation(), 8 / 15)
    with pytest.raises(Declined, match="never fail"):
        system.mttf()


def test_a_plain_pair_agrees_with_the_markov_solver():
    metrics = ("unavailability", "cost_rate", "preventive_rate", "mean_down_time")
    measures = [{"metric": metric, "at": "long_run"} for metric in metrics]
    measures += [{"metric": "state_probability", "at": "long_run", "failed": [0, 1, 2]}]
    keys = scenario({"marginal": None, "life": exp(90)}, policies=[], measures=measures)
    for found, other in zip(answers(lesanovsky, **keys), answers(markov, **keys), strict=True):
        holds(found, other.value)


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"crews": {"fitter": 2}}, "crew of one"),
        ({"policy": {"job": {"time": 3}}}, "crew of one"),
        ({"policy": {"needs_standby": False}}, "needs_standby"),
        ({"policy": {"of": "unit.1"}}, "leaves a unit out"),
        ({"policy": {"job": {"crew": "fitter", "effect": "minimal"}}}, "minimal"),
        ({"policies": []}, "condition_monitoring"),
        ({"unit": {"life": exp(1000)}}, "life"),
        ({"unit": {"standby_aging": 0.1}}, "standby_aging"),
        ({"unit": {"start_failure": 0.1}}, "start_failure"),
        ({"unit": {"age": 3}}, "age"),
        ({"unit": {"count": 3}}, "one standby"),
        ({"measures": [{"metric": "reliability", "window": 3}]}, "window"),
    ],
)
def test_a_neighbouring_model_is_declined(keys, reason):
    with pytest.raises(Declined, match=reason):
        answers(lesanovsky, **scenario(**keys))

"""The format's finer points, and its keys beyond the papers, against values worked out by hand."""

import math

import pytest

import simrel
from simrel import Exponential, Model, SimrelError

pytestmark = pytest.mark.parametrize("engine", ["compiled", "simpy"])
OFFICE = {"size": 1, "shifts": [{"days": "mon-fri", "from": "08:00", "to": "16:00"}]}


def times(model, engine, event, unit=None):
    trace = simrel.trace(model, engine=engine)
    chosen = trace[(trace.event == event) & ((trace.unit == unit) | (unit is None))]
    return chosen.time.tolist()


def values(model, engine, **options):
    return [row.estimate for row in simrel.simulate(model, engine=engine, jobs=1, **options)]


def agrees(model, engine, exact):
    result = simrel.simulate(
        model, engine=engine, jobs=1, replications=40_000 if engine == "compiled" else 600
    )
    for row, want in zip(result, exact, strict=True):
        assert abs(row.estimate - want) < 4.5 * row.se < 0.35 * want, row


def test_times_that_differ_by_rounding_are_one_instant(engine):
    model = Model(
        horizon=0.35,
        components={"a": {"life": 0.2, "repair": 0}, "b": {"life": 0.3, "repair": 1}},
        policies=[
            {
                "policy": "block_change",
                "of": "b",
                "first": 0.1,
                "every": 0.1,
                "job": {"effect": "minimal"},
            }
        ],
    )
    assert times(model, engine, "failure", "b") == [0.3]
    assert times(model, engine, "job_start", "b") == [0.1, 0.2, 0.3]
    assert times(model, engine, "job_end", "b") == [0.1, 0.2]


def test_a_planned_outage_is_down_time_but_no_failure(engine):
    model = Model(
        horizon=100,
        components={"a": {"life": 25, "repair": 0}},
        policies=[{"policy": "block_change", "every": 40, "job": 5}],
        measures=[
            *("unavailability", "failures", "preventive_jobs", "mean_down_time"),
            {"metric": "reliability", "at": [30, 42, 60], "window": 20},
        ],
    )
    # Failures at 25 and 70; planned outages from 40 and from 80.
    assert values(model, engine) == pytest.approx([0.1, 2, 2, 10 / 4, 1, 0, 0])


def test_a_long_run_window_skips_planned_outages(engine):
    model = Model(
        components={"a": {"life": Exponential(mean=50), "repair": 0}},
        policies=[{"policy": "block_change", "every": 10, "job": 2}],
        measures=[{"metric": "reliability", "at": "long_run", "window": 30}],
    )
    # Up 8 hours in 10, and every window holds 24 hours of up time.
    result = simrel.simulate(
        model, engine=engine, jobs=1, replications=2000 if engine == "compiled" else 60
    )
    assert abs(result[0].estimate - 0.8 * math.exp(-24 / 50)) < 4.5 * result[0].se < 0.08


def test_simultaneous_failures_overlap_even_when_the_first_suspends_the_rest(engine):
    units = {"a": {"life": 10, "repair": 2}, "b": {"life": 10, "repair": 5}}
    model = Model(horizon=24, components=units, while_down="suspend")
    assert times(model, engine, "failure") == [10, 10]
    assert times(model, engine, "system_up") == [15]


def test_a_train_in_standby_does_not_age_and_a_shared_spare_serves_either_block(engine):
    lives = {"pump1": 10, "motor1": 100, "pump2": 30, "motor2": 7}
    model = Model(
        horizon=50,
        components={name: {"life": life} for name, life in lives.items()},
        system={"standby": [{"series": ["pump1", "motor1"]}, {"series": ["pump2", "motor2"]}]},
    )
    assert times(model, engine, "failure") == [10, 17]
    shared = Model(
        horizon=50,
        components={"a": {"life": 10}, "b": {"life": 100}, "spare": {"life": 5}},
        system={"series": [{"standby": ["a", "spare"]}, {"standby": ["b", "spare"]}]},
    )
    assert times(shared, engine, "system_failure") == [15]


def test_deep_and_much_shared_structures_run(engine):
    blocks = {"left0": {"series": ["a"]}, "right0": {"series": ["a"]}}
    for level in range(1, 195):
        below = [f"left{level - 1}", f"right{level - 1}"]
        kind = "parallel" if level <= 40 else "series"
        blocks |= {f"{side}{level}": {kind: below} for side in ("left", "right")}
    model = Model(
        horizon=11,
        demand=2**41,
        components={"a": {"life": 10, "repair": 5, "capacity": 1}},
        blocks=blocks,
        system="left194",
        measures=["production_availability"],
    )
    assert values(model, engine) == pytest.approx([0.5 * 10 / 11])


def test_a_hidden_failure_in_standby_is_found_when_called_on(engine):
    model = Model(
        horizon=25,
        components={
            "a": {"life": 20, "repair": 9, "hidden": True},
            "b": {"life": 5, "repair": 3, "hidden": True, "standby_aging": 1},
        },
        system={"standby": ["a", "b"]},
    )
    assert times(model, engine, "job_start") == [20, 20]
    assert times(model, engine, "system_up") == [23]


def test_a_step_of_demand_comes_after_restorations_and_before_jobs(engine, tmp_path):
    (tmp_path / "load.csv").write_text("mw\n5\n15\n5\n25\n")
    model = Model(
        horizon=40,
        components={
            "a": {"life": 8, "capacity": 10, "repair": {"time": 2, "effect": {"quasi_renewal": 9}}},
            "b": {"capacity": 10},
        },
        system={"parallel": ["a", "b"]},
        demand={"table": str(tmp_path / "load.csv"), "column": "mw", "step": 10},
        policies=[{"policy": "block_change", "of": "b", "first": 10, "every": 99, "job": 3}],
        measures=["failures", "unavailability", "shortfall_rate", "production_availability"],
    )
    # Short by 5 for the planned 3 hours from 10, and by 5 from 30, which alone is a failure.
    assert times(model, engine, "system_failure") == [30]
    assert values(model, engine) == pytest.approx([1, 13 / 40, 65 / 40, 1 - 65 / 500])


def test_modes_compete_and_each_has_its_own_repair(engine):
    modes = {
        "leak": {"life": Exponential(mean=10), "repair": 1},
        "seized": {"life": Exponential(mean=40), "repair": 16},
    }
    model = Model(
        components={"valve": {"modes": modes}},
        measures=[{"metric": "unavailability", "at": "long_run"}, "mttf"],
    )
    up, down = 8, 0.8 * 1 + 0.2 * 16
    agrees(model, engine, [down / (up + down), up])


def test_a_test_never_sees_the_modes_that_it_misses(engine):
    def valve(stuck):
        modes = {"stuck": {"life": stuck}, "drift": {"life": 25}}
        return Model(
            horizon=100,
            components={"valve": {"modes": modes, "hidden": True, "repair": 1}},
            policies=[
                {"policy": "check_out", "every": 10, "misses": ["stuck"]},
                {"policy": "block_change", "every": 95, "job": 1},
            ],
        )

    assert times(valve(stuck=15), engine, "job_start") == [95]
    assert times(valve(stuck=35), engine, "job_start") == [30, 60, 90, 95]


@pytest.mark.parametrize(("down", "fails"), [(True, 29), (False, 25)])
def test_a_proof_test_takes_time_and_finds_at_its_end(engine, down, fails):
    model = Model(
        horizon=35,
        components={"a": {"life": 25, "hidden": True, "repair": {"time": 1, "cost": 100}}},
        policies=[{"policy": "check_out", "every": 10, "duration": 2, "down": down, "cost": 7}],
        measures=["unavailability", "cost", "preventive_jobs", "failures"],
    )
    assert times(model, engine, "failure") == [fails]
    assert times(model, engine, "found") == [32]
    exact = (4 + 33 - 29) if down else (33 - 25)
    assert values(model, engine) == pytest.approx([exact / 35, 121, 0, 1])


def test_staggered_tests_lower_the_unavailability_of_a_pair_as_the_formula_says(engine):
    rate, every = 0.002, 100
    model = Model(
        horizon=2050,
        components={"a": {"count": 2, "life": Exponential(rate=rate), "hidden": True, "repair": 0}},
        system={"parallel": ["a"]},
        policies=[{"policy": "check_out", "every": every, "stagger": True}],
        measures=["unavailability"],
    )

    def both_down(lag):
        steps = [(i + 0.5) / 20 for i in range(1000)]
        return sum(math.expm1(-rate * s) * math.expm1(-rate * (s + lag)) for s in steps) / 1000

    agrees(model, engine, [(both_down(0) + 40 * both_down(50)) / 41])


def test_work_pauses_out_of_hours(engine):
    repair = {"time": 12, "crew": "office", "cost_per_time": 10}
    model = Model(
        horizon="2 wk",
        crews={"office": OFFICE},
        components={
            "a": {"life": 110, "repair": repair},
            "b": {"life": 130, "repair": {**repair, "time": 6}},
        },
        policies=[{"policy": "block_change", "first": 300, "every": 999, "job": 0}],
        measures=[
            {"metric": "cost", "at": [150, 210]},
            {"metric": "utilisation", "of": "office", "at": 210},
        ],
    )
    # a fails on Friday at 14:00: 2 hours then, 8 on Monday, and 2 on Tuesday, until 10:00.
    # b's 6 hours fill that Tuesday, and end with the shift.
    assert times(model, engine, "job_start")[:2] == [110, 202]
    assert times(model, engine, "job_end")[:2] == [202, 208]
    assert values(model, engine) == pytest.approx([20, 180, 18 / 56])


def test_costs_are_discounted_from_when_they_fall(engine):
    model = Model(
        time_unit="y",
        horizon=4.5,
        discount="10%",
        downtime_cost=30,
        components={"a": {"life": 1, "repair": {"time": 2, "cost": 1000, "cost_per_time": 20}}},
        measures=["cost", "discounted_cost"],
    )
    running = (1.1**-1 - 1.1**-3 + 1.1**-4 - 1.1**-4.5) / math.log(1.1)
    exact = [2000 + 50 * 2.5, 1000 / 1.1 + 1000 / 1.1**4 + 50 * running]
    assert values(model, engine) == pytest.approx(exact, rel=1e-12)


def test_discounting_counts_only_working_hours(engine):
    model = Model(
        horizon=300,
        discount="90%",
        crews={"office": OFFICE},
        components={
            "a": {"life": 110, "repair": {"time": 6, "crew": "office", "cost_per_time": 1}}
        },
        measures=[{"metric": "discounted_cost", "at": 200}],
    )
    rate = math.log(1.9) / 8760
    exact = (
        sum(math.exp(-rate * a) - math.exp(-rate * b) for a, b in [(110, 112), (176, 180)]) / rate
    )
    assert values(model, engine) == pytest.approx([exact], rel=1e-10)


def test_repeated_subsystems_are_independent_copies(engine):
    part = {"life": Exponential(mean=90), "repair": Exponential(mean=10)}
    skid = {
        "count": 3,
        "components": {"pump": {"count": 2, **part}, "valve": part},
        "system": {"series": ["valve", {"parallel": ["pump"]}]},
    }
    model = Model(
        subsystems={"skid": skid},
        system={"at_least": 2, "of": ["skid"]},
        measures=[{"metric": "point_unavailability", "at": 150}],
    )
    up = 0.9 * (1 - 0.1**2)
    result = simrel.simulate(
        model, engine=engine, replications=40_000 if engine == "compiled" else 800
    )
    assert abs(result[0].estimate - (1 - up**3 - 3 * up**2 * (1 - up))) < 4.5 * result[0].se


def test_a_full_repair_waits_for_its_crew_and_is_charged_once(engine):
    model = Model(
        horizon=40,
        crews={"fitters": 1},
        components={
            "a": {"life": 10, "repair": {"time": 50, "crew": "fitters", "cost_per_time": 1}},
            "b": {"life": 14},
            "c": {},
        },
        system={"series": ["c", {"parallel": ["a", "b"]}]},
        policies=[
            {
                "policy": "full_repair",
                "job": {"time": 20, "crew": "fitters", "cost": 600, "delay": 1},
            }
        ],
        measures=[
            "cost",
            "preventive_jobs",
            {"metric": "state_probability", "at": 20, "failed": 2},
        ],
    )
    assert times(model, engine, "job_end") == [35, 35, 35]
    assert values(model, engine) == [604, 0, 1]


def test_a_cap_ends_the_trace_at_the_failure_that_reaches_it(engine):
    repair = {"time": 0, "effect": {"quasi_renewal": 0.5}}
    model = Model(
        horizon=99,
        components={"a": {"life": 8, "repair": repair}},
        measures=[{"metric": "failures", "cap": 3}],
    )
    assert times(model, engine, "failure") == [8, 12, 14]
    assert times(model, engine, "job_start") == [8, 12]


@pytest.mark.parametrize(
    ("component", "more", "words"),
    [
        ({"life": 0, "repair": 0}, {}, "pump: no time passes"),
        (
            {"life": 8, "repair": {"effect": {"quasi_renewal": 0.5}}},
            {},
            "pump: no time .* 16 h.*cap",
        ),
        ({"life": 8, "repair": {"effect": "minimal"}}, {}, "pump: no time passes after time 8"),
        (
            {"life": 8, "repair": 1},
            {"policies": [{"policy": "age_replacement", "age": 1e-99}]},
            "pump",
        ),
        ({"life": Exponential(mean=1e-12), "repair": 0}, {}, "pump: events come so fast"),
        (
            {"life": {"dist": "hazard", "formula": "0.001 - t * 1e-6"}, "repair": 0},
            {"measures": ["mttf"]},
            "pump, at time 1000.*negative",
        ),
    ],
)
def test_a_model_that_cannot_run_is_refused_by_name(engine, component, more, words):
    with pytest.raises(SimrelError, match=words):
        simrel.simulate(
            Model(horizon=100, components={"pump": component}, **more), engine=engine, jobs=1
        )

"""What each key resolves to."""

import math

import pytest

from simrel.model import distributions as d
from simrel.model import plant
from simrel.model.plant import IN, LONG_RUN, OUT
from simrel.scenario import parse_setting
from simrel.scenario.parameters import median


def names(found, nodes):
    return [found.node_name(node) for node in nodes]


@pytest.mark.parametrize(
    ("text", "law"),
    [
        ("3 d", d.Fixed(72)),
        ("{dist: exponential, rate: 0.5 /y}", d.Exponential(17520)),
        ("{dist: exponential, rate: 0}", None),
        ("{dist: normal, mean: 5, sd: 0}", d.Fixed(5)),
        ("{dist: lognormal, mean: 5, sd: 0}", d.Fixed(5)),
        ("{dist: lognormal, median: 5, error_factor: 1}", d.Fixed(5)),
        ("{dist: uniform, low: 5, high: 5}", d.Fixed(5)),
        ("{dist: empirical, values: [5, 5]}", d.Fixed(5)),
        ("{dist: empirical, values: [1 d, 2]}", d.Empirical((2, 24))),
        ("{dist: hazard, table: [[0, 24 /d], [1 d, 2]]}", d.HazardTable((0, 24), (1, 2))),
        ("{dist: scipy, name: expon, parameters: {scale: 1 d}}", d.Exponential(24)),
    ],
)
def test_laws(read, text, law):
    assert read(f"components: {{a: {{life: {text}}}}}").units[0].component.life == law


def test_lognormal_forms_mean_what_they_say(read):
    a, b = read("""
        components:
          a: {life: {dist: lognormal, mean: 48, sd: 20}}
          b: {life: {dist: lognormal, median: 10, error_factor: 3}}
    """).units
    assert (a.component.life.frozen().mean(), a.component.life.frozen().std()) == pytest.approx(
        (48, 20)
    )
    assert b.component.life.frozen().ppf([0.5, 0.95]) == pytest.approx([10, 30])


def test_times_rates_and_discount_follow_the_time_unit(read):
    found = read("""
        time_unit: days
        horizon: 2 y
        discount: 8%
        downtime_cost: 10 /h
        components: {a: {age: 36 h, repair: {effect: {age_reduction: 1 wk}, cost_per_time: 7 /wk}}}
    """)
    part = found.units[0].component
    assert (found.horizon, found.downtime_cost, part.age) == (730, 240, 1.5)
    assert (part.repair.degree, part.repair.cost_per_time) == (7, 1)
    assert math.exp(found.discount * 365) == pytest.approx(1.08)


def test_modes_take_the_components_repair_unless_they_have_their_own(read):
    part = (
        read("""
        components:
          a:
            repair: 4
            hidden: true
            modes: {x: {life: 9}, y: {life: 8, repair: 1, hidden: false}}
    """)
        .units[0]
        .component
    )
    assert part.modes == (
        plant.Mode("x", d.Fixed(9), plant.Job(d.Fixed(4)), True),
        plant.Mode("y", d.Fixed(8), plant.Job(d.Fixed(1)), False),
    )


def test_blocks_come_after_their_members_and_equal_components_are_shared(read):
    found = read("""
        components: {p: {count: 4, life: 1}, v: {life: 1}}
        blocks:
          outer: {parallel: [inner, v]}
          inner: {fails_at: 2, of: [p]}
        system: {links: [[in, outer], [in, p.1], [outer, out], [p.1, out]]}
    """)
    assert [(b.name, b.kind, b.members, b.need) for b in found.blocks] == [
        ("inner", "at_least", (0, 1, 2, 3), 3),
        ("outer", "parallel", (5, 4), 1),
        ("system", "links", (6, 0), 0),
    ]
    assert found.block(found.system).links == ((IN, 0), (IN, 1), (0, OUT), (1, OUT))
    assert len({id(unit.component) for unit in found.units}) == 1


def test_subsystems_nest_and_their_names_stand_for_every_instance(read):
    found = read("""
        horizon: 1
        components: {grid: {}}
        subsystems:
          farm:
            count: 2
            subsystems:
              turbine:
                count: 3
                components: {gear: {}, fan: {count: 2}}
                system: {series: [gear, {parallel: [fan]}]}
                shocks: [{every: 5, of: fan}]
            system: {at_least: 2, of: [turbine]}
        policies:
          - {policy: block_change, every: 9, of: farm.turbine.gear}
          - {policy: block_change, every: 9, of: farm.2.turbine.1}
        measures: [{metric: availability, of: [farm, farm.1.turbine.3.fan]}]
    """)
    assert len(found.units) == 19
    assert names(found, found.block(found.system).members) == ["grid", "farm.1", "farm.2"]
    assert names(found, found.policies[0].units) == [
        f"farm.{i}.turbine.{j}.gear" for i in (1, 2) for j in (1, 2, 3)
    ]
    assert names(found, found.policies[1].units) == [
        f"farm.2.turbine.1.{part}" for part in ("gear", "fan.1", "fan.2")
    ]
    assert len(found.shocks) == 6
    assert names(found, found.shocks[-1].units) == [f"farm.2.turbine.3.fan.{i}" for i in (1, 2)]
    assert [row.of for row in found.rows] == names(found, [row.node for row in found.rows])
    assert [row.of for row in found.rows][1:3] == ["farm.2", "farm.1.turbine.3.fan.1"]
    farm = found.block(found.rows[1].node)
    assert (farm.need, names(found, farm.members)) == (
        2,
        [f"farm.2.turbine.{j}" for j in (1, 2, 3)],
    )


def test_a_subsystem_gives_the_structure_of_its_blocks_written_out(read):
    short = read(
        "subsystems: {s: {count: 2, components: {u: {count: 2}}, system: {parallel: [u]}}}"
    )
    long = read("""
        components: {u: {count: 4}}
        system: {series: [{parallel: [u.1, u.2]}, {parallel: [u.3, u.4]}]}
    """)
    assert [(b.kind, b.members, b.need) for b in short.blocks] == [
        (b.kind, b.members, b.need) for b in long.blocks
    ]


@pytest.mark.parametrize(("first", "starts"), [("", [30, 60, 90]), ("first: 0,", [0, 30, 60])])
def test_stagger(read, first, starts):
    found = read(f"""
        components: {{a: {{count: 3}}}}
        policies: [{{policy: check_out, every: 90, {first} stagger: true}}]
    """)
    assert [(p.units, p.first.value) for p in found.policies] == [
        ((i,), start) for i, start in enumerate(starts)
    ]


@pytest.mark.parametrize(
    ("shifts", "spells"),
    [
        ("{days: mon-tue, from: 08:00, to: 16:30}", ((8, 16.5), (32, 40.5))),
        ("{days: [Sunday], from: '22:00', to: '6:00'}", ((0, 6), (166, 168))),
        ("{days: sun-mon}, {days: tue, to: 12}", ((0, 36), (144, 168))),
        ("{from: 6, to: 18}, {from: 18, to: 6}", ()),
    ],
)
def test_shifts(read, shifts, spells):
    found = read(f"components: {{a: {{}}}}\ncrews: {{c: {{size: 2, shifts: [{shifts}]}}}}")
    assert found.crews["c"] == plant.Crew(2, spells)


def test_parameters_reach_everywhere(read):
    found = read(
        """
        parameters: {n: $m, m: 2, k: 1, rate: 24 /d, times: [1, $m], years: 2}
        horizon: $years y
        components:
          a: {count: $n, life: {dist: hazard, formula: $rate * t ^ $k}}
        measures: [{metric: failures, at: $times}]
        """,
        dict([parse_setting("m=3")], k="-0.5"),
    )
    assert (len(found.units), found.horizon, found.whole) == (3, 17520, {"n", "m"})
    assert found.units[0].component.life.hazard(4) == 0.5
    assert [row.at for row in found.rows] == [1, 3]


def test_a_law_is_a_law_or_an_uncertain_number_by_its_place(read):
    text = """
        parameters:
          lambda: {dist: lognormal, median: 0.1 /y, error_factor: 3}
          fix: {dist: exponential, mean: 8}
          p: {dist: uniform, low: 1%, high: 3%}
        components: {a: {life: {dist: exponential, rate: $lambda}, repair: $fix, start_failure: $p}}
    """
    found = read(text)
    part = found.units[0].component
    assert set(found.uncertain) == {"lambda", "p"}
    assert found.uncertain["lambda"].frozen().ppf(0.95) == pytest.approx(0.3 / 8760)
    assert (part.life.mean, part.start_failure) == pytest.approx((87600, 0.02))
    assert part.repair.time == d.Exponential(8)
    drawn = read(text, {"lambda": 0.01, "p": 0.5, "fix": "{dist: uniform, low: 1, high: 2}"})
    assert (drawn.uncertain, drawn.units[0].component.life) == ({}, d.Exponential(100))
    assert drawn.units[0].component.repair.time == d.Uniform(1, 2)


@pytest.mark.parametrize(
    "law",
    [
        *(d.Exponential(3), d.Weibull(2, 3), d.Gamma(2, 3), d.Lognormal(1, 2), d.Normal(1, 2)),
        *(d.Uniform(1, 4), d.Triangular(1, 2, 9), d.Triangular(1, 8, 9)),
    ],
)
def test_medians_agree_with_scipy(law):
    assert median(law) == pytest.approx(law.frozen().median())


def test_rows_have_time_outermost_then_units(read):
    found = read("""
        components: {a: {count: 2}}
        measures: [{metric: failure_count_probability, of: a, at: [1, 2], n: [0, 1]}, mttf]
    """)
    assert [(row.at, row.of, row.n) for row in found.rows] == [
        *((at, of, n) for at in (1, 2) for of in ("a.1", "a.2") for n in (0, 1)),
        (None, "system", None),
    ]


def test_default_measures(read):
    def metrics(text):
        return " ".join(row.metric for row in read(f"components: {{a: {{}}}}\n{text}").rows)

    assert metrics("horizon: 5") == "availability reliability failures"
    assert metrics("downtime_cost: 1") == "availability failure_rate cost_rate"
    assert metrics(
        "horizon: 5\ndowntime_cost: 1\ndemand: 1\ndiscount: 0.1\ncrews: {c: 1, d: 0}"
    ) == (
        "availability reliability failures cost production_availability shortfall_rate "
        "utilisation discounted_cost"
    )
    assert {row.at for row in read("components: {a: {}}").rows} == {LONG_RUN}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("{a: {}, b: {}}\nsystem: a", "b: in no block"),
        ("{a: {life: 5, hidden: true}}", "nothing tests it"),
        ("{a: {life: 0.001, repair: 8}}", "mean repair is longer"),
        ("{a: {start_failure: 0.1}}", "no standby block"),
        ("{a: {}}\nparameters: {x: 1}", "nothing uses"),
        ("{a: {}}\ncrews: {c: 1}", "no job uses"),
        ("{a: {}}\ndemand: 5", "no unit has a `capacity`"),
        ("{a: {}, b: {}}\nblocks: {p: {parallel: [a, b]}}", "no `system`"),
        ("{a: {}, b: {}}\nsystem: {links: [[in, a], [a, out], [b, a]]}", "'b' is on no path"),
        (
            "{a: {hidden: true, modes: {x: {life: 1}, y: {life: 1}}}}\n"
            "policies: [{policy: check_out, every: 1, misses: [y]}]",
            "mode 'y' is hidden",
        ),
    ],
)
def test_probable_slips_give_one_warning(read, text, words):
    (warning,) = read(f"components: {text}").warnings
    assert words in warning


def test_a_formula_may_be_one_parameter(read):
    found = read("""
        parameters: {rate: 12 /d, wear: 2 * T}
        components:
          a: {life: {dist: hazard, formula: $rate}}
          b: {life: {dist: hazard, formula: $wear}}
    """)
    assert [unit.component.life.hazard(3) for unit in found.units] == [0.5, 6]

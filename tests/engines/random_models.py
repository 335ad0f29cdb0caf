"""Random models that use every key of the format. Half the durations are small round numbers, so
that events often fall on one instant, where the engines' scheduling could differ."""

from hypothesis import strategies as st

from simrel import Model

HORIZON = 120
ROUND = st.sampled_from([0.1, 0.3, 1, 2, 5, 10, 20])
SHARE = st.sampled_from([0, 0.3, 0.5, 1])


def laws(mean):
    return st.sampled_from(
        [
            mean, mean, 2 * mean, mean / 2, mean, mean,
            {"dist": "exponential", "mean": mean},
            {"dist": "weibull", "shape": 2.5, "scale": mean},
            {"dist": "weibull", "shape": 0.7, "scale": mean},
            {"dist": "gamma", "shape": 2, "scale": mean / 2},
            {"dist": "lognormal", "mean": mean, "sd": mean / 2},
            {"dist": "normal", "mean": mean, "sd": mean},
            {"dist": "uniform", "low": 0, "high": 2 * mean},
            {"dist": "triangular", "low": 0, "mode": mean, "high": 3 * mean},
            {"dist": "empirical", "values": [mean / 2, mean, 3 * mean]},
            {"dist": "hazard", "table": [[0, 0.2 / mean], [30, 2 / mean]]},
            {"dist": "hazard", "formula": f"(1 + 0.8 * sin(t / 5)) / {mean}"},
            {"dist": "scipy", "name": "fisk", "parameters": {"c": 3, "scale": mean}},
        ]
    )  # fmt: skip


def some(required=None, **optional):
    return st.fixed_dictionaries(required or {}, optional=optional)


EFFECTS = st.sampled_from(
    [
        "perfect", "minimal", {"kijima1": 0.5}, {"kijima2": 0.5}, {"age_reduction": 5},
        {"brown_proschan": 0.5}, {"quasi_renewal": 0.9}, {"quasi_renewal": 1.25},
    ]
)  # fmt: skip
CREW = st.sampled_from(["fitters", "fitters", "days", "nobody"])
JOB_KEYS = {
    "clock": st.sampled_from(["fresh", "fresh", "calendar", "cumulative"]),
    "growth": st.sampled_from([1.25, 0.9]),
    "delay": laws(1),
    "crew": CREW,
    "spare": st.sampled_from(["seal", "rotor"]),
    "priority": st.integers(-1, 1),
    "cost": ROUND,
    "cost_per_time": ROUND,
}
TIME = {"time": laws(2) | laws(4) | st.just(0)}
JOBS = some(TIME) | some(TIME, effect=EFFECTS, crew=CREW) | some(TIME, effect=EFFECTS, **JOB_KEYS)
MODE = some({"life": laws(40)}, repair=JOBS, hidden=st.booleans())
COMPONENTS = st.one_of(
    some({"life": laws(20), "repair": JOBS}, standby_aging=SHARE, capacity=ROUND),
    some(
        life=laws(20),
        repair=JOBS,
        clock=st.sampled_from(["age", "age", "calendar"]),
        age=ROUND,
        marginal=some({"onset": laws(10), "life": laws(10)}),
        hidden=st.booleans(),
        usage=some({"idle": laws(4), "busy": laws(2)}, idle_aging=SHARE),
        standby_aging=SHARE,
        start_failure=st.sampled_from([0.2, 0.6]),
        capacity=ROUND,
        modes=some({"leak": MODE}, stuck=MODE),
    ),
    some(
        {
            "life": st.just({"dist": "exponential", "mean": 10}),
            "repair": st.just({"time": {"dist": "exponential", "mean": 5}, "cost": 1}),
            "start": st.just("stationary"),
        },
        capacity=ROUND,
    ),
)


@st.composite
def blocks(draw, names):
    members = draw(
        st.lists(st.sampled_from(names), min_size=min(2, len(names)), max_size=4, unique=True)
    )
    k = draw(st.integers(1, len(members)))
    ends = st.tuples(st.sampled_from(["in", *members]), st.sampled_from([*members, "out"]))
    chain = list(zip(["in", *members], [*members, "out"], strict=True))
    links = chain + [
        (a, b) for a, b in draw(st.lists(ends, max_size=4)) if a != b and (a, b) != ("in", "out")
    ]
    return draw(
        st.sampled_from(
            [
                {"standby": members},
                {"standby": members, "need": k},
                {"series": members},
                {"parallel": members},
                {"at_least": k, "of": members},
                {"fails_at": k, "of": members},
                {"links": [list(link) for link in dict.fromkeys(links)]},
            ]
        )
    )


def policies(components):
    of = st.lists(st.sampled_from(list(components)), min_size=1, unique=True)
    modes = sorted(
        {mode for component in components.values() for mode in component.get("modes", ())}
    )
    schedule, first = {"every": laws(10)}, st.sampled_from([0, 5]) | laws(10)
    testing = {"detection": st.sampled_from([0.5, 1]), "cost": ROUND}
    timed = {**schedule, "duration": laws(1)}

    def policy(name, required=None, of=of, job=JOBS, **optional):
        return some(
            {"policy": st.sampled_from(name.split()), **(required or {})},
            of=of,
            job=job,
            **optional,
        )

    tests = "check_out marginal_test"
    return st.one_of(
        policy("age_replacement", {"age": laws(10)}),
        policy("block_change", schedule, first=first),
        policy(tests, schedule, first=first, **testing),
        policy(tests, timed, down=st.booleans(), crew=CREW, **testing),
        policy("block_change check_out", {"every": st.just(12), "stagger": st.just(True)}),
        policy("condition_monitoring", needs_standby=st.booleans()),
        policy("replace_after_failures", {"failures": st.integers(1, 3)}),
        policy("full_repair", job=some(TIME, **JOB_KEYS)),
        *(
            [
                policy(
                    tests, {**schedule, "misses": st.just(modes[:1])}, of=st.just(list(components))
                )
            ]
            * bool(modes)
        ),
    )


@st.composite
def models(draw, demand_table):
    components = {name: draw(COMPONENTS) for name in "abcde"[: draw(st.integers(1, 5))]}
    names = list(components)
    if draw(st.booleans()):
        components["a"] = {**components["a"], "count": 2}
        names[:1] = ["a.1", "a.2"]
    more = {}
    if draw(st.integers(0, 4)) == 4:
        more["subsystems"] = {"skid": {"count": 2, "components": {"motor": draw(COMPONENTS)}}}
        names += ["skid.1", "skid.2"]
    named = {}
    for number in range(draw(st.integers(0, 3))):
        named[f"block{number}"] = draw(blocks(names + list(named)))
    if named and draw(st.integers(0, 5)):
        more["system"] = list(named)[-1]
    table = {"table": str(demand_table), "column": "load", "step": 2.5, "scale": 2}
    shock = some(
        {"every": laws(20), "of": st.just(names[:2])}, probability=st.sampled_from([0.5, 1])
    )
    more |= draw(
        some(
            while_down=st.sampled_from(["run", "suspend"]),
            demand=st.sampled_from([0.3, 6, table, table]),
            shocks=st.lists(shock, max_size=2),
            downtime_cost=ROUND,
            discount=st.just("50%"),
        )
    )
    shifts = [{"days": "mon-thu", "from": "08:00", "to": "16:00"}]
    return Model(
        horizon=HORIZON,
        components=components,
        blocks=named,
        crews={
            "fitters": draw(st.integers(1, 2)),
            "days": {"size": 1, "shifts": shifts},
            "nobody": 0,
        },
        spares={
            name: {"stock": draw(st.integers(0, 2)), "lead_time": draw(laws(10))}
            for name in ("seal", "rotor")
        },
        policies=draw(st.lists(policies(components), max_size=3)),
        measures=[
            {"metric": "availability", "at": [50, HORIZON]},
            {"metric": "failures", "of": (list(named) or names)[0]},
            {"metric": "reliability", "at": 20, "window": 10},
            {"metric": "state_probability", "at": 60, "failed": 1},
            {"metric": "utilisation", "of": "days"},
            "failures",
            "preventive_jobs",
            "cost",
            "mean_down_time",
            *(["discounted_cost"] * ("discount" in more)),
            *(["production_availability"] * ("demand" in more)),
        ],
        **more,
    )


@st.composite
def plain_models(draw):
    """Models of only the features that the compiled engine has a leaner loop for."""
    jobs = some(
        TIME, effect=EFFECTS, crew=st.just("fitters"), priority=st.integers(0, 1), cost=ROUND
    )
    component = some({"life": laws(20)}, repair=jobs, age=ROUND)
    components = {name: draw(component) for name in "abcd"[: draw(st.integers(1, 4))]}
    names, named = list(components), {}
    for number in range(draw(st.integers(0, 2))):
        members = draw(st.lists(st.sampled_from(names + list(named)), min_size=1, unique=True))
        named[f"block{number}"] = {"at_least": draw(st.integers(1, len(members))), "of": members}
    of = st.lists(st.sampled_from(names), min_size=1, unique=True)
    policy = st.one_of(
        some({"policy": st.just("age_replacement"), "age": laws(10)}, of=of, job=jobs),
        some({"policy": st.just("block_change"), "every": laws(10)}, of=of, job=jobs),
    )
    return Model(
        horizon=HORIZON,
        components=components,
        blocks=named,
        system=list(named)[-1] if named else None,
        crews={"fitters": 1},
        policies=draw(st.lists(policy, max_size=2)),
        shocks=draw(st.lists(some({"every": laws(20), "of": of}), max_size=1)),
        measures=[
            {"metric": "availability", "at": [50, HORIZON]},
            *("failures", "preventive_jobs", "cost", "mean_down_time"),
        ],
    )

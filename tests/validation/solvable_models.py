"""Random scenarios from each solver's family, and near misses: the same with a further key.

Lives are near 100 h and jobs near 15 h, so that a short simulation sees every kind of event. Fixed
durations are round numbers, so that events tie with each other and with the times of the measures.
In some scenarios (`r.ties`) nearly all durations are of that kind.
"""

import copy

TIMES = [30, 50, 100, 137.5, 200, 260, 400]
EFFECTS = [
    "minimal", {"kijima1": 0.5}, {"kijima2": 0.4}, {"kijima1": 1}, {"kijima2": 0},
    {"age_reduction": 30}, {"brown_proschan": 0.4}, {"quasi_renewal": 0.9}, {"quasi_renewal": 1.2},
]  # fmt: skip


def exponential(r, mean):
    return {"dist": "exponential", "mean": mean * r.choice([0.5, 1, 1.5])}


def smooth(r, mean):
    """A law with a hazard at every time."""
    mean *= r.choice([0.6, 1, 1.5])
    return r.choice(
        [
            {"dist": "exponential", "mean": mean},
            {"dist": "weibull", "shape": r.choice([0.7, 1.5, 2.5]), "scale": mean},
            {"dist": "weibull", "shape": 2, "scale": mean},
            {"dist": "gamma", "shape": (shape := r.choice([0.8, 2, 4])), "scale": mean / shape},
            {"dist": "lognormal", "mean": mean, "sd": mean * r.choice([0.3, 1])},
            {"dist": "normal", "mean": mean, "sd": mean * r.choice([0.4, 1])},
            {"dist": "hazard", "table": [[0, 0.3 / mean], [mean, 2 / mean], [2 * mean, 1 / mean]]},
            {"dist": "hazard", "formula": f"(1 + 0.8 * sin(t / {mean / 3:g})) / {mean:g}"},
            {"dist": "scipy", "name": "fisk", "parameters": {"c": 5, "scale": mean}},
        ]
    )


def law(r, mean):
    if r.ties:
        time = r.choice([50, max(10, 10 * round(mean * r.choice([0.05, 0.1, 0.2])))])
        return r.choice([time] * 4 + [{"dist": "empirical", "values": [time, time + 50]}])
    if r.random() < 0.65:
        return smooth(r, mean)
    return r.choice(
        [
            mean, mean / 2,
            {"dist": "uniform", "low": r.choice([0, mean / 2]), "high": 2 * mean},
            {"dist": "triangular", "low": 0, "mode": mean, "high": 2 * mean},
            {"dist": "empirical", "values": [mean / 2, mean, 2 * mean]},
        ]
    )  # fmt: skip


def job(r, time, **more):
    costs = {"cost": r.choice([0, 40, 100]), "cost_per_time": r.choice([0, 0, 3])}
    return {"time": time, **costs, **more}


def one(component, *policies):
    return {"components": {"a": component}, "policies": list(policies)}


def period(r):
    return r.choice([50, 80, 100, law(r, 100)])


def structure(r, names, standby=False):
    r.shuffle(names := list(names))
    k = r.randint(1, len(names))
    options = [{"series": names}, {"parallel": names}, {"at_least": k, "of": names}]
    if len(names) > 2:
        first, second, *rest = names
        links = [["in", first], ["in", second], [first, rest[0]], [second, first]]
        options += [
            {"series": [first, {"parallel": [second, *rest]}]},
            {"parallel": [{"series": [first, second]}, {"series": [first, *rest]}]},
            {
                "links": [*links, [rest[0], "out"], [second, rest[-1]], [rest[-1], "out"]][
                    : 4 + len(rest) * 2 - 1
                ]
            },
        ]
    if standby:
        options += [{"standby": names}, {"standby": names, "need": k}] * 2
        if len(names) > 2:
            options += [
                {"standby": [{"series": names[:2]}, *names[2:]]},
                {"series": [names[0], {"standby": names[1:]}]},
            ]
    return r.choice(options)  # fmt: skip


def renewal(r):
    repair = r.choice([None, job(r, 0), job(r, law(r, 15)), job(r, law(r, 15))])
    return one({"life": law(r, 100), "repair": repair})


def block_change(r):
    names = "abc"[: r.choice([1, 1, 2, 3])]
    return {
        "components": {name: {"life": law(r, 150), "repair": job(r, 0)} for name in names},
        "policies": [{"policy": "block_change", "every": period(r), "job": job(r, 0)}],
    }


def age_replacement(r):
    repair, planned = r.choice([(0, 0), (law(r, 15), law(r, 5))])
    policy = {"policy": "age_replacement", "age": period(r), "job": job(r, planned)}
    return one({"life": law(r, 100), "repair": job(r, repair)}, policy)


def check_out(r):
    usage = {"idle": exponential(r, 40), "busy": exponential(r, 20)}
    usage["idle_aging"] = r.choice([0, 0.5, 1])
    policy = {"policy": "check_out", "every": r.choice([25, 50]), "cost": 2, "job": job(r, 0)}
    return one({"life": smooth(r, 60), "usage": usage, "repair": job(r, 0)}, policy)


def marginal_test(r):
    marginal = {"onset": law(r, 80), "life": law(r, 30)}
    unit = {"life": r.choice([None, law(r, 200)]), "marginal": marginal, "repair": job(r, 0)}
    policy = {"policy": "marginal_test", "every": r.choice([25, 50]), "cost": 2, "job": job(r, 0)}
    return one(unit, policy)


def garribba(r):
    time = smooth(r, 20)
    unit = r.choice(
        [
            {"clock": "calendar", "repair": job(r, time, clock="calendar")},
            {"clock": "calendar", "repair": r.choice([None, job(r, 0)])},
            {"repair": job(r, time, clock="cumulative", effect="minimal")},
        ]
    )
    return one({"life": smooth(r, 120), **unit})


def quasi_renewal(r):
    effect = {"quasi_renewal": r.choice([0.85, 0.95, 1, 1.2])}
    repair = job(r, r.choice([law(r, 15)] * 3 + [0]), effect=effect, growth=r.choice([1, 1.2]))
    policy = {"policy": "replace_after_failures", "failures": r.randint(1, 4)}
    policies = [{**policy, "job": job(r, law(r, 20))}] * r.randint(0, 1)
    return one({"life": law(r, 100), "repair": repair}, *policies)


def imperfect(r):
    if r.random() < 0.3:
        policy = {"policy": "block_change", "every": period(r), "job": job(r, r.choice([0, 10]))}
        return one({"life": smooth(r, 100), "repair": job(r, 0, effect="minimal")}, policy)
    return one({"life": smooth(r, 100), "repair": job(r, 0, effect=r.choice(EFFECTS))})


def inspection(r):
    policy = {"policy": "check_out", "every": r.choice([25, 50, 100]), "cost": 2}
    policy["detection"] = r.choice([1, 0.6])
    repair = job(r, r.choice([0, law(r, 15), law(r, 50)]))
    return one({"life": law(r, 100), "hidden": True, "repair": repair}, policy)


def lesanovsky(r):
    unit = {"count": 2, "repair": job(r, law(r, 60), crew="fitter")}
    policy = {"policy": "condition_monitoring", "needs_standby": True}
    policies = [{**policy, "job": job(r, law(r, 30), crew="fitter")}] * (r.random() < 0.8)
    marginal = {"onset": law(r, 60), "life": law(r, 30)}
    unit |= {"marginal": marginal} if policies else {"life": law(r, 80)}
    return {**one(unit, *policies), "crews": {"fitter": 1}, "system": {"standby": ["a"]}}


def rykov(r):
    n = r.randint(2, 5)
    unit = {"count": n, "life": exponential(r, 100), "repair": job(r, law(r, 20), crew="fitter")}
    full = {"policy": "full_repair", "job": job(r, law(r, 30), crew=r.choice([None, "fitter"]))}
    return {
        **one(unit, *[full] * r.randint(0, 1)),
        "crews": {"fitter": 1},
        "system": {"fails_at": r.randint(1, min(n, 3)), "of": ["a"]},
        "while_down": r.choice(["suspend", "suspend", "run"]),
    }


def markov(r):
    components = {}
    for name in "abc"[: r.randint(1, 3)]:
        time, crew = r.choice([exponential(r, 25)] * 5 + [0]), r.choice(["fitter", "fitter", None])
        repair = job(r, time, crew=crew, priority=r.randint(0, 1))
        components[name] = {
            "life": exponential(r, 100),
            "repair": repair if r.random() < 0.9 else None,
            "standby_aging": r.choice([0, 0.4, 1]),
            "start_failure": r.choice([0, 0, 0.2]),
        }
    components["a"]["count"] = 2
    names = ["a.1", "a.2", *list(components)[1:]]
    system = structure(r, names, standby=True)
    return {"components": components, "crews": {"fitter": r.randint(1, 2)}, "system": system}


def independent(r):
    components, policies = {}, []
    for name in "abcd"[: r.randint(2, 4)]:
        kind = r.choice(
            [renewal] * 4 + [garribba, maintained, inspection, imperfect, marginal_test]
        )
        part = kind(r)
        components[name] = part["components"]["a"]
        policies += [{**policy, "of": name} for policy in part["policies"]]
    return {"components": components, "policies": policies, "system": structure(r, components)}


def channels(r):
    """Proof-tested units, with common causes."""
    repair = job(r, r.choice([0, exponential(r, 10), law(r, 10)]))
    unit = {"count": r.randint(2, 3), "life": exponential(r, 200), "hidden": True, "repair": repair}
    policy = {"policy": "check_out", "every": 50, "cost": 1, "stagger": r.random() < 0.5}
    shocks = [{"of": "a", "every": exponential(r, 400), "probability": r.choice([0.6, 1])}]
    system = {"at_least": r.randint(1, 2), "of": ["a"]}
    return {**one(unit, policy), "shocks": shocks * r.randint(0, 1), "system": system}


def maintained(r):
    """Any repair under any one replacement policy."""
    effect = r.choice(["perfect", "perfect", "minimal", *EFFECTS])
    repair = job(r, r.choice([0, law(r, 15)]), effect=effect)
    policy = r.choice(
        [
            {"policy": "block_change", "every": period(r)},
            {"policy": "age_replacement", "age": period(r)},
            {"policy": "replace_after_failures", "failures": r.randint(1, 3)},
        ]
    )
    unit = {"life": law(r, 100), "repair": r.choice([repair] * 5 + [None])}
    return one(unit, {**policy, "job": job(r, r.choice([0, law(r, 10)]))})


def nested(r):
    """A block with ties of its own, beside a unit that is independent of it."""
    inner = r.choice([lesanovsky, rykov, markov, channels])(r)
    outer = r.choice([renewal, renewal, maintained])(r)
    policies = [{**policy, "of": "a"} for policy in inner.get("policies", ())]
    return inner | {
        "components": inner["components"] | {"y": outer["components"]["a"]},
        "policies": policies + [{**policy, "of": "y"} for policy in outer["policies"]],
        "blocks": {"inner": inner["system"]},
        "system": {r.choice(["series", "parallel"]): ["inner", "y"]},
        "while_down": r.choice(["run", "run", "suspend"]),
    }


FAMILIES = [
    renewal, block_change, age_replacement, check_out, marginal_test, garribba, quasi_renewal,
    imperfect, inspection, lesanovsky, rykov, markov, markov, independent, independent, channels,
    maintained, maintained, nested,
]  # fmt: skip

FURTHER_KEYS = [
    "age", "hidden", "modes", "crew", "no_crew", "delay", "spare", "shocks", "start_failure",
    "standby_aging", "while_down", "effect", "growth", "unit_clock", "job_clock", "policy", "first",
    "stagger", "timed_test", "detection", "misses", "shifts", "demand", "demand_table", "discount",
    "usage", "marginal", "start", "count", "no_repair", "slow_job", "outsider", "needs_standby",
]  # fmt: skip


def switch_on(r, scenario, key, demand_table):
    """Change the scenario in place. The result need not be a legal one."""
    unit = r.choice(list(scenario["components"].values()))
    policies = scenario.setdefault("policies", [])
    policy = r.choice(policies) if policies else {}
    jobs = [each for each in (unit.get("repair"), policy.get("job")) if each]
    work = r.choice(jobs) if jobs else {}
    some = r.choice([exponential, law])
    mode = {"life": some(r, 200), "repair": r.choice([None, job(r, some(r, 10))])}
    crews = scenario.setdefault("crews", {})
    match key:
        case "age":
            unit["age"] = r.choice([20, 60])
        case "hidden":
            unit["hidden"] = not unit.get("hidden")
        case "modes" | "misses":
            unit["modes"] = {"leak": {**mode, "hidden": r.choice([None, None, True, False])}}
            policy |= {"misses": ["leak"]} if key == "misses" else {}
        case "crew" | "no_crew":
            crews["other"] = r.choice([0, 1, 1, 2])
            for each in r.choice([jobs, [work]]):
                each["crew"] = "other" if key == "crew" else None
        case "shifts":
            crews[name := work.get("crew") or "days"] = {
                "size": 1,
                "shifts": [{"days": "mon-fri", "from": "08:00", "to": "18:00"}],
            }
            work["crew"] = name
        case "delay":
            work["delay"] = some(r, 10)
        case "spare":
            scenario["spares"] = {"seal": {"stock": r.randint(0, 2), "lead_time": some(r, 60)}}
            work["spare"] = "seal"
        case "shocks":
            shock = {"every": some(r, 150), "probability": r.choice([0.5, 1])}
            scenario["shocks"] = [{**shock, "of": r.choice([["a"], list(scenario["components"])])}]
        case "start_failure" | "standby_aging":
            unit[key] = 0.3
        case "while_down":
            scenario[key] = "run" if scenario.get(key) == "suspend" else "suspend"
        case "effect":
            work["effect"] = r.choice(EFFECTS)
        case "growth":
            work["growth"] = r.choice([0.9, 1.3])
        case "unit_clock":
            unit["clock"] = "age" if unit.get("clock") else "calendar"
        case "job_clock":
            work["clock"] = r.choice(["fresh", "calendar", "cumulative"])
        case "policy":
            keys = r.choice(
                [
                    {"policy": "block_change", "every": period(r)},
                    {"policy": "age_replacement", "age": period(r)},
                    {"policy": r.choice(["check_out", "marginal_test"]), "every": 40, "cost": 1},
                    {"policy": "condition_monitoring"},
                    {"policy": "replace_after_failures", "failures": 2},
                    {"policy": "full_repair"},
                ]
            )
            planned = job(r, r.choice([0, some(r, 10)]))
            policies.append({**keys, "of": r.choice([None, "a"]), "job": planned})
        case "first":
            policy["first"] = r.choice([0, 20, law(r, 40)])
        case "stagger":
            policy["stagger"] = True
        case "timed_test":
            policy |= {"duration": some(r, 4), "down": r.choice([True, False])}
        case "detection":
            policy["detection"] = 0.5
        case "needs_standby":
            policy["needs_standby"] = False
        case "demand" | "demand_table":
            for each in scenario["components"].values():
                each["capacity"] = r.choice([2, 3, 5])
            table = {"table": str(demand_table), "column": "load", "step": 25}
            scenario["demand"] = r.choice([2, 4, 6]) if key == "demand" else table
        case "discount":
            scenario |= {"discount": "90%", "time_unit": "d"}
        case "usage":
            unit["usage"] = {"idle": some(r, 30), "busy": some(r, 30), "idle_aging": 0.5}
        case "marginal":
            unit["marginal"] = {"onset": some(r, 80), "life": some(r, 30)}
        case "start":
            unit |= {"start": "stationary", "life": exponential(r, 100)}
            unit["repair"] = job(r, exponential(r, 30))
        case "count":
            unit["count"] = unit.get("count", 1) + 1
        case "no_repair":
            unit["repair"] = None
        case "slow_job":
            work["time"] = r.choice([0, law(r, 20)])
        case "outsider":
            scenario.setdefault("system", {"series": list(scenario["components"])})
            scenario["components"]["z"] = copy.deepcopy(unit) | {"count": None}
        case _:
            raise ValueError(key)


def measures(r, scenario, count):
    """So many of all the metrics, for the system, a block, a unit or a crew."""
    units = [f"{n}.1" if c.get("count") else n for n, c in scenario["components"].items()]
    subjects = ["system"] * 5 + r.choices(units, k=2) + list(scenario.get("blocks", ()))
    at = r.choice(TIMES)
    kinds = [
        *({"metric": m, "at": at} for m in ("failures", "preventive_jobs", "cost", "reliability")),
        {"metric": "unreliability", "at": at},
        {"metric": "failures", "at": at, "cap": r.randint(1, 3)},
        {"metric": "failure_count_probability", "at": at, "n": r.randint(0, 3)},
        {"metric": "uptime_probability", "at": at, "below": at * r.choice([0.5, 0.8, 0.95, 1])},
        {"metric": "point_availability", "at": 0},
        {"metric": "mttf"},
        {"metric": "first_down_time"},
    ]
    for time in (r.choice(TIMES), "long_run"):
        plain = "availability point_unavailability failure_rate preventive_rate cost_rate"
        kinds += [{"metric": m, "at": time} for m in (*plain.split(), "mean_down_time")]
        kinds += [
            {"metric": "reliability", "at": time, "window": r.choice([20, 50, 120])},
            {"metric": "state_probability", "at": time, "failed": r.randint(0, 2)},
        ]
    rows = [{**kind, "of": r.choice(subjects)} for kind in r.sample(kinds, min(count, len(kinds)))]
    time = r.choice([at, "long_run"])
    rows += [{"metric": "utilisation", "of": c, "at": time} for c in scenario.get("crews", ())]
    if "demand" in scenario:
        rows += [{"metric": m, "at": time} for m in ("production_availability", "shortfall_rate")]
    return rows + [{"metric": "discounted_cost", "at": at}] * ("discount" in scenario)


def scenario(r, demand_table, family=None, further=None, rows=12):
    """A scenario, as keywords of `Model`, with the `further` keys switched on, or up to two."""
    r.ties = r.random() < 0.15
    found = (family or r.choice(FAMILIES))(r)
    further = r.sample(FURTHER_KEYS, r.choice([0, 1, 1, 1, 2])) if further is None else further
    for key in further:
        switch_on(r, found, key, demand_table)
    if "system" in found and r.random() < 0.3:
        found["blocks"] = found.get("blocks", {}) | {"whole": found["system"]}
        found["system"] = "whole"
    found |= {"horizon": 400, "downtime_cost": r.choice([0, 5])}
    return {**found, "name": " ".join(further), "measures": measures(r, found, rows)}

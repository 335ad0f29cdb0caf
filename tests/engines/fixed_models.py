"""Small random scenarios with no randomness in them, and full of ties."""

import random
from itertools import pairwise

FEATURES = (
    "crews", "delay", "spares", "standby", "trains", "shared", "start_failure", "hidden", "usage",
    "marginal", "effects", "growth", "clocks", "age", "suspend", "shocks", "links", "demand",
    "instant", "no_repair", "block_change", "age_replacement", "check_out", "marginal_test",
    "condition_monitoring", "replace_after_failures", "full_repair",
)  # fmt: skip
EFFECTS = (
    "minimal", {"kijima1": 0.5}, {"kijima2": 0.5}, {"brown_proschan": 0}, {"brown_proschan": 1},
    {"quasi_renewal": 0.5}, {"quasi_renewal": 2}, "age_reduction",
)  # fmt: skip


class Maker(random.Random):
    """Makes the scenario of a seed. Times are whole ticks, and most ticks are inexact as floats."""

    def __init__(self, seed, surely=()):
        super().__init__(seed)
        share = self.choice([0.1, 0.2, 0.35, 0.6])
        self.features = {each for each in FEATURES if self.random() < share} | set(surely)
        self.tick = self.choice([1, 1, 0.1, 0.7])
        self.names = list("abcde"[: self.randint(1, 5)])

    def has(self, feature, chance=0.6):
        return feature in self.features and self.random() < chance

    def time(self, low, high):
        return round(self.tick * self.randint(low, high), 6)

    def some(self, least=1):
        return self.sample(self.names, self.randint(min(least, len(self.names)), len(self.names)))

    def job(self, plain=False):
        job = {"time": 0 if self.has("instant", 0.5) else self.time(1, 4)}
        job |= {"cost": self.randint(0, 9), "cost_per_time": self.randint(0, 3)}
        if self.has("crews", 0.8):
            job |= {"crew": self.choice(["x", "x", "y"]), "priority": self.choice([0, 0, 1])}
        if self.has("spares"):
            job["spare"] = self.choice(["s", "s", "t"])
        if self.has("delay"):
            job["delay"] = self.time(0, 3)
        if not plain and self.has("effects"):
            effect = self.choice(EFFECTS)
            job["effect"] = {effect: self.time(1, 5)} if effect == "age_reduction" else effect
        if not plain and self.has("growth"):
            job["growth"] = self.choice([2, 1.5])
        if not plain and self.has("clocks", 0.3):
            job |= {"clock": self.choice(["calendar", "cumulative"]), "time": self.time(5, 20)}
        return job

    def component(self):
        unit = {"life": self.time(2, 9)} if self.random() < 0.9 else {}
        if not self.has("no_repair", 0.4):
            unit["repair"] = self.job()
        if self.has("age"):
            unit["age"] = self.time(1, 4)
        if self.has("hidden"):
            unit["hidden"] = True
        if self.has("marginal"):
            unit["marginal"] = {"onset": self.time(1, 6), "life": self.time(1, 4)}
        if self.has("usage"):
            unit["usage"] = {"idle": self.time(1, 4), "busy": self.time(1, 4)}
            unit["usage"]["idle_aging"] = self.choice([0, 0.5, 1])
        if self.has("standby", 1):
            unit["standby_aging"] = self.choice([0, 0, 0.5, 1])
            unit["start_failure"] = int(self.has("start_failure", 0.3))
        if self.has("demand", 0.9):
            unit["capacity"] = self.choice([0.1, 0.2, 0.3, 0.7])
        return unit

    def block(self, names, blocks, in_standby=False):
        if len(names) > 1 and self.has("links", 0.4):
            links = [
                ["in", names[0]],
                [names[-1], "out"],
                *map(list, pairwise(names)),
            ]
            more = [[a, b] for a in ["in", *names] for b in [*names, "out"] if a != b]
            links += [
                link for link in more if link not in [*links, ["in", "out"]] and self.random() < 0.3
            ]
            return {"links": links}
        kind = (
            "standby"
            if self.has("standby", 0.3 if in_standby else 0.7)
            else self.choice(["series", "parallel", "at_least", "fails_at"])
        )
        members, rest = [], list(names)
        while rest:
            nests = len(names) > 2 and (kind != "standby" or self.has("trains", 1))
            size = self.randint(1, len(names) - 1) if nests else 1
            part, rest = rest[:size], rest[size:]
            if len(part) > 1:
                if self.has("shared") and len(part) < len(names) - 1:
                    part.append(self.choice([name for name in names if name not in part]))
                block = self.block(part, blocks, in_standby or kind == "standby")
                part = [f"block{len(blocks)}"]
                blocks[part[0]] = block
            members += part
        k = self.randint(1, len(members))
        if kind == "standby":
            return {kind: members, "need": self.choice([1, k])}
        return {kind: k, "of": members} if kind in ("at_least", "fails_at") else {kind: members}

    def policy(self, kind):
        policy = {"policy": kind, "of": sorted(self.some()), "job": self.job(kind == "full_repair")}
        if kind in ("block_change", "check_out", "marginal_test"):
            policy["every"] = self.time(2, 9)
            if self.random() < 0.4:
                policy["first"] = self.time(0, 6)
        if kind in ("check_out", "marginal_test"):
            policy |= {"cost": self.randint(0, 3), "detection": int(self.random() < 0.9)}
        if kind == "age_replacement":
            policy["age"] = self.time(2, 8)
        if kind == "condition_monitoring":
            policy["needs_standby"] = self.has("standby")
        if kind == "replace_after_failures":
            policy["failures"] = self.randint(1, 3)
        return policy

    def measures(self, scenario):
        rows = []
        for of in ["system", *scenario["blocks"], self.choice(self.names)]:
            for at in (scenario["horizon"], self.time(1, 20)):
                row = {"of": of, "at": at}
                metrics = ["availability", "point_availability", "reliability", "failures"]
                metrics += ["mean_down_time", "preventive_jobs", "cost"]
                if of == "system" and "demand" in scenario:
                    metrics += ["production_availability", "shortfall_rate"]
                rows += [{"metric": metric, **row} for metric in metrics]
            rows += [
                {"metric": "reliability", **row, "window": self.time(1, 5)},
                {"metric": "failures", **row, "cap": 2},
                {"metric": "failure_count_probability", **row, "n": self.randint(0, 2)},
                {"metric": "uptime_probability", **row, "below": self.time(1, 12)},
                {"metric": "state_probability", **row, "failed": self.randint(0, 1)},
            ]
        whole = [row for row in rows if (row["of"], row["at"]) == ("system", scenario["horizon"])]
        return [*whole, *self.sample(rows, 10), {"metric": "utilisation", "of": "x"}]

    def scenario(self):
        scenario = {
            "horizon": self.time(25, 30),
            "crews": {"x": self.choice([1, 1, 2]), "y": self.choice([0, 1, 1, 1])},
            "spares": {
                name: {"stock": self.randint(0, 2), "lead_time": self.time(0, 6)} for name in "st"
            },
            "components": {name: self.component() for name in self.names},
            "blocks": {},
            "downtime_cost": 5,
        }
        scenario["system"] = self.block(
            self.sample(self.names, len(self.names)), scenario["blocks"]
        )
        kinds = [kind for kind in FEATURES[-7:] if self.has(kind, 1)]
        kinds += [kind for kind in kinds if kind != "full_repair" and self.random() < 0.2]
        scenario["policies"] = [self.policy(kind) for kind in self.sample(kinds, len(kinds))]
        if self.has("suspend", 1):
            scenario["while_down"] = "suspend"
        if self.has("shocks", 1):
            scenario["shocks"] = [
                {
                    "of": self.some(),
                    "every": self.time(3, 12),
                    "probability": int(self.random() < 0.9),
                }
                for _ in range(self.randint(1, 2))
            ]
        if self.has("demand", 1):
            values = [self.choice([-1, 0.1, 0.2, 0.3, 0.4, 0.8]) for _ in range(self.randint(1, 4))]
            scenario["demand"] = (
                {"values": values, "step": self.time(1, 5)} if values[1:] else values[0]
            )
        scenario["measures"] = self.measures(scenario)
        return scenario

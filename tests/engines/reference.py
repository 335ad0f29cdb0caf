"""A naive simulator for scenarios with no randomness, in exact arithmetic.

It is written from the format's description and shares nothing with the package. It keeps no
calendar: after every event it looks at everything again, and does the first thing that is due.
A scenario is a plain dict, as YAML would give it. Every duration is a number, every probability is
0 or 1, every component is one unit, and a table of demand is `{"values": [...], "step": x}`.
"""

from collections import Counter
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import combinations
from math import inf


class EndlessError(Exception):
    """Events go on and on while little or no time passes."""


def exact(value):
    if isinstance(value, dict):
        return {key: exact(each) for key, each in value.items()}
    if isinstance(value, list):
        return [exact(each) for each in value]
    is_number = isinstance(value, int | float) and not isinstance(value, bool)
    return Fraction(str(value)) if is_number else value


def job_of(written):
    return written if isinstance(written, dict) else {"time": written}


@dataclass(eq=False)
class Job:
    spec: dict
    units: list
    kind: str  # repair, preventive, replacement or full
    policy: int | None
    joins: Fraction
    state: str = "delayed"  # then queued, then running
    ends: Fraction | None = None
    length: Fraction | None = None


@dataclass(eq=False)
class Unit:
    name: str
    spec: dict
    age: Fraction
    since: dict  # for each age replacement, the ageing that counts towards it
    age_after_job: Fraction
    scale: Fraction = Fraction(1)
    fails_at: Fraction | None = None  # the age at which a marginal unit fails
    failed: bool = False
    hidden: bool = False
    latent: bool = False
    busy: bool = True
    switches: Fraction | float = inf
    job: Job | None = None
    repairs: int = 0
    repair_time: Fraction = Fraction(0)
    failures: Counter = field(default_factory=Counter)  # for each policy, since it was replaced
    asked: set = field(default_factory=set)

    @property
    def up(self):
        return not self.failed and not (self.job and (self.job.length or self.job.kind == "full"))

    @property
    def marginal(self):
        return self.fails_at is not None

    def left(self):
        """The ageing left until it turns marginal, and until its life ends."""
        if self.latent:
            return inf, inf
        if self.marginal:
            return inf, max(self.fails_at - self.age, 0)
        ages = self.spec.get("marginal", {}).get("onset", inf), self.spec.get("life", inf)
        return tuple(max(age * self.scale - self.age, 0) for age in ages)


@dataclass(eq=False)
class Block:
    kind: str
    members: list
    need: int
    links: list = field(default_factory=list)
    working: list = field(default_factory=list)

    @property
    def up(self):
        if self.kind == "links":
            return self.connects([member for member in self.members if member.up])
        return sum(member.up for member in self.members) >= self.need

    def connects(self, members):
        reached = ["in"]
        for node in reached:
            reached += [
                b
                for a, b in self.links
                if a == node and b in [*members, "out"] and b not in reached
            ]
        return "out" in reached


def units_of(node):
    if isinstance(node, Unit):
        return [node]
    return list(dict.fromkeys(unit for member in node.members for unit in units_of(member)))


def capacity(node):
    if not node.up:
        return 0
    if isinstance(node, Unit):
        return node.spec.get("capacity", inf)
    if node.kind == "series":
        return min(map(capacity, node.members))
    if node.kind == "links":  # the maximum flow is the least cut
        sizes = range(len(node.members) + 1)
        cuts = (cut for size in sizes for cut in combinations(node.members, size))
        return min(
            sum(map(capacity, cut))
            for cut in cuts
            if not node.connects([member for member in node.members if member not in cut])
        )
    return sum(map(capacity, node.working if node.kind == "standby" else node.members))


class Reference:
    """One history of a scenario, up to its horizon."""

    def __init__(self, scenario):
        self.model = model = exact(scenario)
        self.now = Fraction(0)
        self.policies = model.get("policies", [])
        self.nodes, self.standbys = {}, []
        for name, spec in model["components"].items():
            age = spec.get("age", Fraction(0))
            self.nodes[name] = unit = Unit(
                name, spec, age, dict.fromkeys(range(len(self.policies)), age), age
            )
            if "usage" in spec:
                unit.busy, unit.switches = False, spec["usage"]["idle"]
        self.units = list(self.nodes.values())
        for name, spec in model.get("blocks", {}).items():
            self.nodes[name] = self.block(spec)
        self.system = self.block(model.get("system", {"series": list(model["components"])}))
        self.rounds = [each.get("first", each.get("every", inf)) for each in self.policies]
        self.shocks = [each["every"] for each in model.get("shocks", [])]
        self.on_hand = {name: each["stock"] for name, each in model.get("spares", {}).items()}
        self.orders, self.jobs, self.alerts = [], [], set()
        self.step = 0
        self.trace = []  # (time, unit, event)
        self.changes = []  # (time, target, "up" | "outage" | "failure")
        self.charges = []  # (time, units, cost, is a preventive job)
        self.spells = []  # (start, end, what held meanwhile)
        self.was_up = dict.fromkeys([*self.nodes, "system"], True)
        self.observe(by_failure=False)
        self.starts_down = not self.was_up["system"]
        for _ in range(700):
            if not (
                self.restore() or self.wear() or self.maintain() or self.start() or self.wait()
            ):
                return
        raise EndlessError

    # Structure

    def block(self, spec):
        if isinstance(spec, str):
            return self.nodes[spec]
        if "links" in spec:
            links = [[self.nodes.get(end, end) for end in link] for link in spec["links"]]
            ends = (end for link in links for end in link if not isinstance(end, str))
            return Block("links", list(dict.fromkeys(ends)), 0, links)
        kind = next(key for key in spec if key not in ("of", "need"))
        members = [self.block(each) for each in spec.get("of", spec[kind])]
        if kind in ("at_least", "fails_at"):
            need = spec[kind] if kind == "at_least" else len(members) - spec[kind] + 1
        else:
            need = len(members) if kind == "series" else spec.get("need", 1)
        block = Block(kind, members, int(need))
        if kind == "standby":
            block.working = members[: block.need]
            self.standbys.append(block)
        return block

    def named(self, spec):
        names = spec.get("of", list(self.model["components"]))
        names = [names] if isinstance(names, str) else names
        return [unit for unit in self.units if unit.name in names]

    def works(self, unit, node):
        """Whether `node` has the unit working, supposing that `node` itself is asked to work."""
        if node is unit or isinstance(node, Unit):
            return node is unit
        return any(
            self.works(unit, member)
            for member in (node.working if node.kind == "standby" else node.members)
        )

    def over(self, unit):
        """The outermost standby blocks that a unit or block lies under."""
        inner = [each for block in self.standbys for each in self.inside(block)]
        return [
            block for block in self.standbys if unit in self.inside(block) and block not in inner
        ]

    def inside(self, node):
        members = getattr(node, "members", [])
        return members + [each for member in members for each in self.inside(member)]

    def in_standby(self, unit):
        blocks = self.over(unit)
        return bool(blocks) and not any(self.works(unit, block) for block in blocks)

    def demand(self):
        demand = self.model.get("demand", 0)
        if isinstance(demand, dict):
            demand = demand["values"][self.step % len(demand["values"])]
        return max(demand, 0)

    def next_step(self):
        demand = self.model.get("demand")
        return demand["step"] * (self.step + 1) if isinstance(demand, dict) else inf

    def speed(self, unit):
        if not unit.up or (self.model.get("while_down") == "suspend" and not self.was_up["system"]):
            return 0
        speed = unit.spec.get("standby_aging", 0) if self.in_standby(unit) else 1
        return speed if unit.busy else speed * unit.spec["usage"].get("idle_aging", 0)

    def settle(self, by_failure):
        """Let standby members take over, then see what is up."""
        before = len(self.trace)
        while any(self.switch(block) for block in self.standbys):
            pass
        self.observe(by_failure or len(self.trace) > before)

    def switch(self, block):
        block.working = [member for member in block.working if member.up]
        if len(block.working) < block.need:
            for member in block.members:
                if member in block.working:
                    continue
                if not member.up:
                    for unit in units_of(member):
                        if unit.hidden and not self.in_standby(block):
                            self.find(unit)
                    continue
                resting = [unit for unit in units_of(member) if self.in_standby(unit)]
                block.working.append(member)
                for unit in resting:
                    if not self.in_standby(unit):
                        if unit.hidden:
                            self.find(unit)
                        elif unit.up and unit.spec.get("start_failure"):
                            self.fail(unit)
                return True
        return False

    def observe(self, by_failure):
        states = {name: node.up for name, node in self.nodes.items()}
        states["system"] = self.system.up and capacity(self.system) >= self.demand()
        for name, up in states.items():
            if up != self.was_up[name]:
                is_unit = isinstance(self.nodes.get(name), Unit)
                change = "up" if up else "failure" if by_failure and not is_unit else "outage"
                self.changes.append((self.now, name, change))
                if (name, change) == ("system", "failure"):
                    self.alerts |= {
                        (i, None)
                        for i, each in enumerate(self.policies)
                        if each["policy"] == "full_repair"
                    }
        self.was_up = states

    # Failures and jobs

    def fail(self, unit):
        self.trace.append((self.now, unit.name, "failure"))
        self.was_up[unit.name] = False
        self.changes.append((self.now, unit.name, "outage"))
        unit.failed, unit.hidden, unit.latent, unit.fails_at = True, True, False, None
        unit.failures.update(range(len(self.policies)))
        self.drop(unit)
        if not unit.spec.get("hidden") or (self.over(unit) and not self.in_standby(unit)):
            self.find(unit)

    def find(self, unit):
        unit.hidden = False
        for i, policy in enumerate(self.policies):
            if unit in self.named(policy) and unit.failures[i] >= policy.get("failures", inf):
                self.ask([unit], policy.get("job", 0), "replacement", i)
        if "repair" in unit.spec:
            self.ask([unit], unit.spec["repair"], "repair", None)

    def drop(self, unit):
        if unit.job:
            if unit.job in self.jobs:
                self.jobs.remove(unit.job)
            unit.job = None

    def ask(self, units, written, kind, policy):
        if any(unit.job for unit in units):
            return
        spec = job_of(written)
        job = Job(spec, units, kind, policy, self.now + spec.get("delay", 0))
        self.jobs.append(job)
        for unit in units:
            unit.job = job
        if job.joins == self.now:
            self.enqueue(job)

    def enqueue(self, job):
        job.state = "queued"
        self.jobs.remove(job)
        self.jobs.append(job)
        if name := job.spec.get("spare"):
            spare = self.model["spares"][name]
            queued = sum(
                each.state == "queued" and each.spec.get("spare") == name for each in self.jobs
            )
            while (
                self.on_hand[name] + sum(n == name for _, n in self.orders) - queued
                < spare["stock"]
            ):
                self.orders.append((self.now + spare["lead_time"], name))

    def busy(self, crew):
        return sum(job.state == "running" and job.spec.get("crew") == crew for job in self.jobs)

    def start(self):
        """All the jobs that can start do so, before any instant one ends."""
        started = False
        while self.start_one():
            started = True
        return started

    def start_one(self):
        for job in sorted(self.jobs, key=lambda job: -job.spec.get("priority", 0)):
            crew, spare = job.spec.get("crew"), job.spec.get("spare")
            if job.state != "queued" or (spare and not self.on_hand[spare]):
                continue
            if crew and self.busy(crew) >= self.model["crews"][crew]:
                continue
            if spare:
                self.on_hand[spare] -= 1
            unit = job.units[0]
            read_at = {"fresh": 0, "calendar": self.now, "cumulative": unit.repair_time}
            job.length = max(job.spec.get("time", 0) - read_at[job.spec.get("clock", "fresh")], 0)
            job.length *= job.spec.get("growth", 1) ** unit.repairs
            job.state, job.ends = "running", self.now + job.length
            self.charges.append(
                (self.now, job.units, job.spec.get("cost", 0), job.kind == "preventive")
            )
            self.trace += [(self.now, unit.name, "job_start") for unit in job.units]
            self.settle(by_failure=False)
            return True
        return False

    def finish(self, job):
        self.jobs.remove(job)
        effect = job.spec.get("effect", "perfect")
        effect, x = (effect, 0) if isinstance(effect, str) else next(iter(effect.items()))
        if effect == "brown_proschan":
            effect = "perfect" if x else "minimal"
        for unit in job.units:
            self.trace.append((self.now, unit.name, "job_end"))
            unit.age = unit.age_after_job = {
                "minimal": unit.age,
                "kijima1": unit.age_after_job + x * (unit.age - unit.age_after_job),
                "kijima2": x * unit.age,
                "age_reduction": max(unit.age - x, 0),
            }.get(effect, Fraction(0))
            unit.scale *= x if effect == "quasi_renewal" else 1
            unit.failed = unit.hidden = unit.latent = False
            unit.fails_at = unit.job = None
            unit.asked.clear()
            if job.kind == "repair":
                unit.repairs += 1
                unit.repair_time += job.length
            else:
                unit.since[job.policy] = unit.failures[job.policy] = 0
            if effect == "perfect":
                unit.scale, unit.since = Fraction(1), dict.fromkeys(unit.since, 0)
                if job.kind != "repair":
                    unit.repairs, unit.repair_time, unit.failures = 0, 0, Counter()
        self.settle(by_failure=False)

    # The phases of an instant: each does the first thing that is due, if there is one

    def restore(self):
        for unit in sorted(self.units, key=lambda unit: bool(unit.job) and unit.job.kind == "full"):
            if unit.job and unit.job.ends == self.now:
                self.finish(unit.job)
                return True
            if unit.job and unit.job.state == "delayed" and unit.job.joins == self.now:
                self.enqueue(unit.job)
                return True
        for order in self.orders:
            if order[0] == self.now:
                self.orders.remove(order)
                self.on_hand[order[1]] += 1
                return True
        return False

    def wear(self):
        for unit in self.units:
            to_onset, to_failure = unit.left() if unit.up else (inf, inf)
            if to_onset == 0:
                unit.fails_at = unit.age + unit.scale * unit.spec["marginal"]["life"]
                self.alerts |= {
                    (i, unit)
                    for i, each in enumerate(self.policies)
                    if each["policy"] == "condition_monitoring"
                }
            elif to_failure == 0 and not unit.busy:
                unit.latent = True
            elif to_failure == 0 or (unit.up and unit.latent and unit.busy):
                self.fail(unit)
                self.settle(by_failure=True)
            elif unit.switches == self.now:
                unit.busy = not unit.busy
                unit.switches += unit.spec["usage"]["busy" if unit.busy else "idle"]
            else:
                continue
            return True
        for i, shock in enumerate(self.model.get("shocks", [])):
            if self.shocks[i] == self.now:
                self.shocks[i] += shock["every"]
                for unit in self.named(shock):
                    if unit.up and shock.get("probability", 1):
                        self.fail(unit)
                self.settle(by_failure=True)
                return True
        if self.next_step() == self.now:
            self.step += 1
            self.observe(by_failure=True)
            return True
        return False

    def maintain(self):
        for i, policy in enumerate(self.policies):
            kind, job, units = policy["policy"], policy.get("job", 0), self.named(policy)
            if self.rounds[i] == self.now:
                self.rounds[i] += policy["every"]
                for unit in units:
                    if not unit.job:
                        self.visit(unit, policy, i)
                return True
            if (i, None) in self.alerts:
                self.alerts.remove((i, None))
                if not any(unit.job and unit.job.kind == "full" for unit in units):
                    for unit in units:
                        self.drop(unit)
                    self.ask(units, job, "full", i)
                    self.settle(by_failure=False)
                return True
            for unit in units:
                if (i, unit) in self.alerts:
                    self.alerts.remove((i, unit))
                    if not unit.failed and (not policy.get("needs_standby") or self.relieved(unit)):
                        self.ask([unit], job, "preventive", i)
                    return True
                if (
                    kind == "age_replacement"
                    and unit.since[i] >= policy["age"]
                    and i not in unit.asked
                ):
                    unit.asked.add(i)
                    self.ask([unit], job, "preventive", i)
                    return True
        return False

    def visit(self, unit, policy, i):
        if policy["policy"] == "block_change":
            self.ask([unit], policy.get("job", 0), "preventive", i)
            return
        self.charges.append((self.now, [unit], policy.get("cost", 0), False))
        if not policy.get("detection", 1):
            return
        if unit.hidden:
            self.find(unit)
        elif unit.up and (unit.latent or (unit.marginal and policy["policy"] == "marginal_test")):
            self.ask([unit], policy.get("job", 0), "preventive", i)

    def relieved(self, unit):
        return any(
            member.up and not any(each.marginal for each in units_of(member))
            for block in self.standbys
            if unit in units_of(block) and (self.in_standby(unit) or self.works(unit, block))
            for member in block.members
            if member not in block.working and unit not in units_of(member)
        )

    def wait(self):
        """Let time pass until something may be due. False at the horizon."""
        speeds = {unit: self.speed(unit) for unit in self.units}
        times = [self.model["horizon"], self.next_step(), *self.rounds, *self.shocks]
        times += [time for time, _ in self.orders]
        times += [
            job.joins if job.ends is None else job.ends
            for job in self.jobs
            if job.state != "queued"
        ]
        for unit, speed in speeds.items():
            times.append(unit.switches)
            ages = [each.get("age", inf) - unit.since[i] for i, each in enumerate(self.policies)]
            times += [
                self.now + left / speed for left in (*unit.left(), *ages) if speed and left > 0
            ]
        then = min(times)
        held = {
            "up": self.was_up.copy(),
            "failed": [unit for unit in self.units if unit.failed],
            "running": [job for job in self.jobs if job.state == "running"],
            "demand": self.demand(),
            "met": min(capacity(self.system), self.demand()),
        }
        self.spells.append((self.now, then, held))
        for unit, speed in speeds.items():
            unit.age += speed * (then - self.now)
            unit.since = {i: age + speed * (then - self.now) for i, age in unit.since.items()}
        moved, self.now = then > self.now, then
        return moved

    # Measures

    def measure(self, row):
        """The value of a row, or None if this history does not give one."""
        row = exact(row)
        metric, of, at = (
            row["metric"],
            row.get("of", "system"),
            row.get("at", self.model["horizon"]),
        )

        def total(rate):
            return sum(
                (min(end, at) - start) * rate(held)
                for start, end, held in self.spells
                if rate(held) and start < at
            )

        if metric == "utilisation":
            busy = total(lambda held: sum(job.spec.get("crew") == of for job in held["running"]))
            return Fraction(busy) / at / self.model["crews"][of]
        units = self.units if of == "system" else units_of(self.nodes[of])
        changes = [(time, change) for time, name, change in self.changes if name == of]
        failures = [time for time, change in changes if change == "failure"]
        failures += [time for time, name, event in self.trace if (name, event) == (of, "failure")]
        count = sum(time <= at for time in failures)
        outages = sum(time <= at and change != "up" for time, change in changes)
        up_time = at - total(lambda held: not held["up"][of])
        state = [held for start, _, held in self.spells if start <= at][-1]
        charges = [each for each in self.charges if each[0] <= at]

        def part(sharing):
            return Fraction(sum(unit in units for unit in sharing), len(sharing))

        match metric:
            case "availability":
                return up_time / at
            case "point_availability":
                return state["up"][of]
            case "reliability" if "window" in row:
                return state["up"][of] and not any(
                    at < time <= at + row["window"] for time in failures
                )
            case "reliability":
                return not count and not (of == "system" and self.starts_down)
            case "failures":
                return min(count, row.get("cap", inf))
            case "failure_count_probability":
                return count == row["n"]
            case "uptime_probability":
                return up_time <= row["below"]
            case "state_probability":
                return sum(unit in units for unit in state["failed"]) == row["failed"]
            case "mean_down_time":
                return (at - up_time) / outages if outages else None
            case "preventive_jobs":
                return sum(part(sharing) for _, sharing, _, preventive in charges if preventive)
            case "cost":
                running = total(
                    lambda held: sum(
                        job.spec.get("cost_per_time", 0) * part(job.units)
                        for job in held["running"]
                    )
                )
                downtime = (at - up_time) * self.model.get("downtime_cost", 0) * (of == "system")
                return (
                    sum(cost * part(sharing) for _, sharing, cost, _ in charges)
                    + running
                    + downtime
                )
            case "production_availability":
                asked = total(lambda held: held["demand"])
                return total(lambda held: held["met"]) / asked if asked else None
            case "shortfall_rate":
                return total(lambda held: held["demand"] - held["met"]) / at
            case "mttf":
                return failures[0] if failures else None
            case "first_down_time":
                kinds = [change for _, change in changes]
                first = kinds.index("failure") if "failure" in kinds else len(kinds)
                return changes[first + 1][0] - changes[first][0] if first + 1 < len(kinds) else None
        raise ValueError(metric)

"""A whole model said back in plain words, so that a slip is caught by eye."""

import math
import re
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import TypeVar

from simrel.model import plant
from simrel.model.plant import HOURS, LONG_RUN, Plant
from simrel.scenario import words
from simrel.scenario.crews import DAYS
from simrel.scenario.words import listed, number

T = TypeVar("T")

_MOST = 25
"""The most entries in one section."""
_NUMBERED = re.compile(r"\.[0-9]+(?=$|[.\[])")


def describe(model: Plant) -> str:
    """The model in words, with each law's mean. Like units and like blocks are said once.

    It leaves out `model.warnings`.
    """
    unit = model.time_unit
    horizon = f" The horizon is {words.time(model.horizon, unit)}." if model.horizon else ""
    count = f"{len(model.units)} unit{'s' * (len(model.units) != 1)}"
    lines = [model.name, model.description.strip(), f"{count}. Times are in {unit}.{horizon}"]
    lines = [line for line in lines if line]
    sections = {
        "Parameters": _parameters(model),
        "Units": _units(model),
        "Structure": _structure(model),
        "Crews and spares": _resources(model),
        "Policies": _policies(model),
        "Shocks": _shocks(model),
        "Demand and cost": _economy(model),
        "Measures": _measures(model),
    }
    for title, section in sections.items():
        if body := [f"  {line}" for line in section]:
            lines += ["", title, *body]
    return "".join(c if c.isprintable() or c == "\n" else " " for c in "\n".join(lines))


def _alike(items: Iterable[T], key: Callable[[T], Hashable]) -> list[list[T]]:
    groups: dict[Hashable, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return list(groups.values())


def _first(items: Sequence[T], say: Callable[[T], Iterable[str]], what: str) -> Iterator[str]:
    for item in items[:_MOST]:
        yield from say(item)
    if len(items) > _MOST:
        yield f"... and {len(items) - _MOST} more {what}"


def _families(names: Sequence[str]) -> Iterator[str]:
    """Names, with each run of a numbered family as one, such as `pump (3 of them)`."""
    for stem, run in groupby(names, _family):
        family = list(run)
        yield from family if len(family) < 3 else [f"{stem} ({len(family)} of them)"]


def _names(names: Sequence[str]) -> str:
    return listed(list(_families([name for same in _alike(names, _family) for name in same])))


def _family(name: str) -> str:
    return _NUMBERED.sub("", name)


def _nodes(model: Plant, nodes: Iterable[int]) -> str:
    return _names([model.node_name(node) for node in nodes])


def _parameters(model: Plant) -> Iterator[str]:
    def say(name: str) -> Iterator[str]:
        if name in model.uncertain:
            law = words.law(model.uncertain[name], "")
            yield f"{name} is uncertain: {law}; its median stands for it below"
        else:
            text = str(model.parameters[name]).replace("'", "")
            yield f"{name} = {text if len(text) < 80 else text[:77] + '...'}"

    return _first(list(model.parameters), say, "parameters")


def _units(model: Plant) -> Iterator[str]:
    def say(units: list[plant.Unit]) -> Iterator[str]:
        yield _names([unit.name for unit in units])
        yield from (f"  {line}" for line in words.component(units[0].component, model.time_unit))

    return _first(_alike(model.units, lambda unit: id(unit.component)), say, "kinds of unit")


def _structure(model: Plant) -> Iterator[str]:
    """The system first. Blocks of one shape, over like members, are shown by the first of them."""
    shapes: dict[Hashable, int] = {}
    shape = [shapes.setdefault(id(unit.component), len(shapes)) for unit in model.units]
    for block in model.blocks:
        key = block.kind, block.need, block.links, tuple(shape[node] for node in block.members)
        shape.append(shapes.setdefault(key, len(shapes)))

    def members(block: plant.Block, depth: int) -> str:
        runs = groupby(block.members, lambda node: shape[node] if in_place(node) else None)
        return listed([text for _, run in runs for text in phrases(list(run), depth)], 8)

    def in_place(node: int) -> bool:
        return bool((block := model.block(node)) and not block.named)

    def phrases(nodes: list[int], depth: int) -> Iterable[str]:
        if not in_place(nodes[0]):
            return _families([model.node_name(node) for node in nodes])
        texts = [f"[{rule(node, depth + 1)}]" if depth < 3 else "[...]" for node in nodes[:2]]
        return texts if len(nodes) < 3 else [f"{len(nodes)} blocks like {texts[0]}"]

    def rule(node: int, depth: int = 0) -> str:
        if not (block := model.block(node)):
            return model.node_name(node)
        size, text = len(block.members), members(block, depth)
        if size == 1 and block.kind != "links":
            return text
        return {
            "series": f"all of {text}",
            "parallel": f"any of {text}",
            "at_least": f"at least {block.need} of {text}",
            "standby": f"{block.need} working, with {size - block.need} in standby, of {text}",
            "links": f"a path along {len(block.links)} links through {text}",
        }[block.kind]

    def say(nodes: list[int]) -> Iterator[str]:
        others = f"; so too {len(nodes) - 1} more like it" if len(nodes) > 1 else ""
        yield f"{model.node_name(nodes[0])} needs {rule(nodes[0])}{others}"

    yield f"the system needs {rule(model.system)}"
    first = len(model.units)
    named = [first + j for j, block in enumerate(model.blocks) if block.named]
    named = [node for node in reversed(named) if node != model.system]
    groups = _alike(named, lambda node: (shape[node], _family(model.node_name(node))))
    yield from _first([sorted(group) for group in groups], say, "kinds of block")
    if model.suspend:
        yield "while the system is down, no unit ages"


def _resources(model: Plant) -> Iterator[str]:
    def clock(time: float) -> str:
        day, minute = divmod(round(time * HOURS[model.time_unit] * 60), 24 * 60)
        return f"{DAYS[day % 7][:3].title()} {minute // 60:02}:{minute % 60:02}"

    def crew(name: str) -> Iterator[str]:
        shifts = model.crews[name].shifts
        hours = sum(end - start for start, end in shifts) * HOURS[model.time_unit]
        spells = listed([f"{clock(start)} to {clock(end)}" for start, end in shifts], 8)
        when = f"{number(hours)} hours a week: {spells}" if shifts else "at all hours"
        yield f"{name}: a crew of {model.crews[name].size}, working {when}"

    def spare(name: str) -> Iterator[str]:
        lead = words.law(model.spares[name].lead_time, model.time_unit)
        yield f"{name}: {model.spares[name].stock} in stock; lead time: {lead}"

    yield from _first(list(model.crews), crew, "crews")
    yield from _first(list(model.spares), spare, "spares")


def _policies(model: Plant) -> Iterator[str]:
    def terms(policy: plant.Policy) -> Hashable:
        if isinstance(policy, plant.UserPolicy):
            return id(policy)
        family = _family(model.node_name(policy.units[0]))
        if isinstance(policy, plant.BlockChange | plant.CheckOut) and policy.first:
            return replace(policy, units=(), first=None), family, "first"
        return replace(policy, units=()), family

    def say(alike: list[plant.Policy]) -> Iterator[str]:
        if isinstance(alike[0], plant.UserPolicy):
            yield f"the Python function {alike[0].name}"
            return
        staggered = len({getattr(policy, "first", None) for policy in alike}) > 1
        name, lines = words.policy(alike[0], model.time_unit, staggered)
        units = sorted({unit for policy in alike for unit in getattr(policy, "units", ())})
        yield f"{name} of {_nodes(model, units)}"
        yield from (f"  {line}" for line in lines)

    return _first(_alike(model.policies, terms), say, "policies")


def _shocks(model: Plant) -> Iterator[str]:
    def say(alike: list[plant.Shock]) -> Iterator[str]:
        shock = alike[0]
        others = f"; so too {len(alike) - 1} more shocks like it" if len(alike) > 1 else ""
        chance = number(shock.probability)
        yield f"fails each of {_nodes(model, shock.units)} with probability {chance}{others}"
        yield f"  every: {words.law(shock.every, model.time_unit)}"

    def terms(shock: plant.Shock) -> Hashable:
        return shock.every, shock.probability, _family(model.node_name(shock.units[0]))

    return _first(_alike(model.shocks, terms), say, "shocks")


def _economy(model: Plant) -> Iterator[str]:
    if model.demand and len(levels := model.demand.levels) == 1:
        yield f"demand: {number(levels[0])}"
    elif model.demand:
        step = words.time(model.demand.step, model.time_unit)
        span = f"{number(min(levels))} to {number(max(levels))}"
        mean = number(math.fsum(levels) / len(levels))
        yield f"demand: {len(levels)} steps of {step}, repeated; from {span}, mean {mean}"
    if model.downtime_cost:
        yield f"downtime costs {number(model.downtime_cost)} /{model.time_unit}"
    if model.discount:
        yearly = math.expm1(model.discount * HOURS["y"] / HOURS[model.time_unit])
        yield f"discounted at {number(100 * yearly)}% a year"


def _measures(model: Plant) -> Iterator[str]:
    def when(at: float) -> str:
        return "in the long run" if at == LONG_RUN else f"at {words.time(at, model.time_unit)}"

    def say(rows: list[plant.Row]) -> Iterator[str]:
        subjects = _names(list(dict.fromkeys(row.of for row in rows)))
        parts = [f"{rows[0].metric} of {'the system' if subjects == 'system' else subjects}"]
        if times := [when(at) for at in dict.fromkeys(row.at for row in rows) if at is not None]:
            parts[0] += f" {listed(times)}"
        for key in ("window", "cap", "n", "below", "failed"):
            values = dict.fromkeys(getattr(row, key) for row in rows)
            if found := [number(value) for value in values if value is not None]:
                parts.append(f"{key} {listed(found)}")
        yield ", ".join(parts)

    groups = _alike(model.rows, lambda row: (row.metric, _family(row.of), row.window, row.cap))
    return _first(groups, say, "measures")

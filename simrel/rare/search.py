"""One replication: a main path under the true law, and a tree of weighted copies of its excursions.

Every path has a weight, and every level a target for it. A path that is too heavy for its level is
split, and one that is too light plays Russian roulette. A failure that would raise the level a long
way is forced: between two events the path sheds copies that fail there and then, whose weights add
up to its own times the hazard gained, and it ends if that failure does come by itself. The two have
the same mean, whatever the levels and the targets are, as long as the choice to force is made
without a look at the path's future.
"""

import math
from math import inf

from simrel.engines import state
from simrel.engines.compiled.loop import set_off, step
from simrel.engines.compiled.schedule import next_time
from simrel.engines.rules.timing import halt
from simrel.engines.state import ROUNDING
from simrel.engines.streams import replication_key
from simrel.native import Floats, Ints, copy_words, entry, rule
from simrel.rare import state as rare
from simrel.rare.copies import (
    await_shock,
    ends_at,
    force,
    gain_over,
    is_live,
    redraw_jobs,
    redraw_lives,
    time_of_gain,
    toss,
    weigh_starts,
)
from simrel.rare.levels import LEVELS, Guide, level, level_with
from simrel.rare.state import DEEPEST, Member, Path, Search, Source

WINDOW = 2.0
"""A weight within this factor of its target is left alone."""


@entry(nogil=True)
def explore(
    path: Path, search: Search, memory: int, fresh: int, stack: int, size: int, seed: int,
    start: int, count: int, values: Floats, known: Ints, log: Floats, stop: Ints,
) -> int:  # fmt: skip
    """Run replications, each from the `size` words at `fresh`, saving paths from `stack` on.

    Returns the nominal work, early if `sim.ended` tells of a fault.
    """
    search.values, search.guide.known, search.log, search.work = values, known, log, 0
    sim = path.sim
    for row in range(count):
        copy_words(memory, fresh, size)
        search.row = row * (len(values) // count)
        alive = _begin(path, search, replication_key(seed, start + row), stop)
        while not sim.ended and (alive or search.depth):
            if stop[0]:
                halt(sim, state.STOPPED, 0)
            elif not alive:
                search.depth -= 1
                copy_words(memory, stack + 8 * size * search.depth, size)
                alive = True
            elif path.clones or _has_child(path, search):
                cloned = path.clones > 0
                path.clones -= cloned
                path.children -= not cloned
                copy_words(stack + 8 * size * search.depth, memory, size)
                search.depth += 1
                search.work += search.birth_toil
                alive = _clone(path, search) if cloned else _child(path, search, stop)
            else:
                alive = _advance(path, search, stop)
        if sim.ended:
            break
        _finish(path, search)
    return search.work


@rule(inline=False)
def _begin(path: Path, search: Search, key: int, stop: Ints) -> bool:
    for place in range(LEVELS):
        search.crossed[place] = search.stayed[place] = 0.0
    search.position, search.depth, search.forced = key + 2**40, 0, 0
    search.first_failure, search.work = inf, search.work + search.birth_toil
    search.shift = search.jitter * (toss(search) + toss(search) + toss(search)) / 3
    set_off(path.sim, key)
    path.weight = 1.0
    if path.subject.started_down:
        _score_event(path, search, rare.FIRST_FAILURE, 1)
        path.failed, search.first_failure = True, 0.0
    _finish_instant(path, search, stop, False)
    return _arrive(path, search, False)


@rule(inline=False)
def _finish(path: Path, search: Search) -> None:
    values, column = search.values, search.row
    for score in search.scores:
        start, end = score.start + search.shift, score.end + search.shift
        if search.regenerates:
            end = max(path.sim.now, search.end)
        if score.what == rare.TIME_UNFAILED:
            end = min(end, search.first_failure)
        if score.what >= rare.TIME:
            values[column] = score.weight * max(end - start, 0.0)
        column += 1
    values[column + rare.MAIN_EVENTS] = path.sim.events
    values[column + rare.FORCED] = search.forced
    if search.profiled:
        for place in range(LEVELS):
            values[column + rare.PROFILE + place] = search.crossed[place]
            values[column + rare.PROFILE + LEVELS + place] = search.stayed[place]


@rule(inline=False)
def _finish_instant(path: Path, search: Search, stop: Ints, opens: bool) -> None:
    """Take all the events of this instant; with `opens`, of the next."""
    sim = path.sim
    search.work += search.toil
    while not sim.ended:
        for member in path.three_state:
            if member.unit.onset < inf:
                member.onset = member.unit.onset
        if not (opens or sim.startable or next_time(sim) <= sim.now):
            break
        opens = False
        step(sim, stop)
        if sim.logged:
            path.weight *= weigh_starts(path)
    for source in path.shocks:
        if source.shock and source.shock.stream != source.stream:
            source.since = sim.now
            await_shock(sim, search, source)


@rule(inline=True)
def _note_spell(path: Path, guide: Guide, member: Member) -> None:
    unit, place = member.unit, member.planned
    for source in member.sources:
        if (unit.failed or unit.latent) and source.mode is unit.mode:
            place = source.hidden_spell if unit.hidden else source.open_spell
            if source.drag and unit.stage == state.RUNNING and unit.purpose == state.REPAIR:
                since, now = unit.job_at - unit.work, path.sim.now
                if not path.drag or source.drag * (now - since) > _dragged(path, now):
                    path.drag, path.drags_since = source.drag, since
            break
    guide.spells[place].count += 1
    guide.code += guide.spells[place].code


@rule(inline=False)
def _take_stock(path: Path, search: Search) -> None:
    guide = search.guide
    if guide.code:
        for spell in guide.spells:
            spell.count = 0
    guide.code, path.drag = 0, 0.0
    for member in path.members:
        if member.unit.latent or not member.unit.node.up:
            _note_spell(path, guide, member)


@rule(inline=True)
def _dragged(path: Path, time: float) -> float:
    return path.drag * max(time - path.drags_since, 0.0) if path.drag else 0.0


@rule(inline=True)
def _favour(path: Path, time: float) -> float:
    """A long-tailed repair that has gone on for long has longer to go, which the level does not
    know. Against its target, the path's weight counts this many times over."""
    return (1 + min(_dragged(path, time), 1e4)) ** 2


@rule(inline=True)
def _target(search: Search, place: int, coming: float) -> float:
    """Raised when far more weight has come than was foreseen, so that the work is bounded."""
    return max(search.targets[place], (search.crossed[place] + coming) / search.most)


@rule(inline=True)
def _cross(search: Search, before: int, reached: int, weight: float) -> None:
    for place in range(max(before, search.home) + 1, reached + 1):
        search.crossed[place] += weight


@rule(inline=False)
def _arrive(path: Path, search: Search, newborn: bool) -> bool:
    """Score the instant that is over and judge the path by its level. Returns if it goes on."""
    subject, main = path.subject, search.depth == 0
    if subject.outages != path.outages:
        _score_outages(path, search)
    if path.failed and search.first_only:
        return False
    _take_stock(path, search)
    before, path.level = path.level, level(search.guide)
    if path.level <= search.home:
        if not main:
            return False
        heeded = search.attention >= 1 or toss(search) < search.attention
        path.weight = 1 / search.attention if heeded else 0.0
    elif path.weight:
        favour = _favour(path, path.sim.now)
        _cross(search, before, path.level, path.weight * favour)
        target = _target(search, path.level, 0.0) / favour
        ratio, paths = path.weight / target, 1
        if ratio * WINDOW < 1:
            paths, path.weight = int(toss(search) < ratio), target
        elif ratio > WINDOW and search.depth < DEEPEST and (newborn or path.level > before):
            paths = int(ratio + 0.5)
            path.weight /= paths
        if not (paths or main):
            return False
        path.clones, path.clone_weight = paths if main else paths - 1, path.weight
        if main:
            path.weight = 0.0
    _look_ahead(path, search, newborn)
    return True


@rule(inline=False)
def _look_ahead(path: Path, search: Search, newborn: bool) -> None:
    """Choose the failures to force until the next event. Follows `_take_stock`."""
    sim, guide, weight = path.sim, search.guide, path.weight * _favour(path, path.sim.now)
    if newborn and search.redraws_jobs:
        path.weight *= redraw_jobs(sim, search)
    end = search.end + search.shift
    if search.regenerates and (search.depth or path.level > search.home):
        end = inf
    time = next_time(sim)
    path.last = time > end * (1 + ROUNDING) or time == inf
    path.until = max(end, sim.now) if path.last else time
    path.doomed, path.cursor, path.children = False, len(path.sources), 0
    if not weight or search.depth >= DEEPEST:
        return
    if search.by_spells and not _any_is_far(path, search, weight):
        return
    last, reached, far = -1, 0, False
    for source in path.sources:
        source.level = -1
        if not (source.forcible and is_live(source)):
            continue
        member = source.member
        if member:
            seen = member.unit.node.governed and member.unit.node.on_duty
            spell = source.open_spell if seen else source.hidden_spell
            if spell != last:
                last, reached = spell, level_with(guide, guide.spells[spell])
                far = _is_far(path, search, weight, reached)
        if far or source.always:
            source.level, path.cursor = reached if member else LEVELS - 1, 0
            path.doomed = path.doomed or ends_at(source, time)


@rule(inline=True)
def _is_far(path: Path, search: Search, weight: float, reached: int) -> bool:
    rises = reached > max(path.level, search.home)
    return rises and weight > search.jump * _target(search, reached, 0.0)


@rule(inline=True)
def _any_is_far(path: Path, search: Search, weight: float) -> bool:
    for spell in search.guide.spells:
        if spell.rate and _is_far(path, search, weight, level_with(search.guide, spell)):
            return True
    return False


@rule(inline=True)
def _has_child(path: Path, search: Search) -> bool:
    while not path.children and path.cursor < len(path.sources):
        source = path.sources[path.cursor]
        path.cursor += 1
        if source.level >= 0:
            _count_children(path, search, source)
    return path.children > 0


@rule(inline=False)
def _count_children(path: Path, search: Search, source: Source) -> None:
    path.offset = toss(search)
    path.gain = gain_over(path.sim, source, path.until - path.sim.now, path.offset)
    mass = path.weight * path.gain
    if 0 < mass < inf:
        worth = mass * _favour(path, 0.3 * path.sim.now + 0.7 * path.until)
        expected = worth / _target(search, source.level, worth)
        if source.shock:
            expected = min(expected, 2.0 if search.depth else search.most_shocks)
        else:
            _cross(search, path.level, source.level, worth)
        path.children = path.brood = int(expected + toss(search))
        path.child_weight = mass / (path.brood if expected >= 1 else expected)


@rule(inline=False)
def _clone(path: Path, search: Search) -> bool:
    path.weight, path.clones = path.clone_weight, 0
    redraw_lives(path, search)
    _take_stock(path, search)
    _look_ahead(path, search, True)
    return True


@rule(inline=False)
def _child(path: Path, search: Search, stop: Ints) -> bool:
    """The copies of one brood fail at evenly spaced values of the cumulative hazard."""
    sim, source = path.sim, path.sources[path.cursor - 1]
    wait, law = path.offset * (path.until - sim.now), source.law
    if law and not law.formula:
        wait = time_of_gain(sim, source, path.gain * (path.children + path.offset) / path.brood)
    sim.now = max(min(sim.now + wait, math.nextafter(path.until, 0.0)), sim.now)
    search.forced += 1
    if source.member:
        path.level = max(path.level, source.level)  # its brood's weight has been counted so far
    redraw_lives(path, search)
    unlogged = sim.log
    if source.always:
        sim.log = search.log
        for member in path.members:
            member.unit.kind = member.wary
    path.weight = path.child_weight * force(path, search, source)
    path.weight *= weigh_starts(path)
    _finish_instant(path, search, stop, False)
    if source.always:
        sim.log = unlogged
        for member in path.members:
            member.unit.kind = member.kind
    return _arrive(path, search, True)


@rule(inline=False)
def _advance(path: Path, search: Search, stop: Ints) -> bool:
    sim = path.sim
    if path.weight and not path.subject.up:
        _score_down_time(path, search)
    if not search.depth:
        search.stayed[path.level] += path.until - sim.now
    if path.last or (path.doomed and search.depth):
        return False
    if path.doomed:
        path.weight = 0.0
    _finish_instant(path, search, stop, True)
    return _arrive(path, search, False)


@rule(inline=False)
def _score_outages(path: Path, search: Search) -> None:
    subject = path.subject
    _score_event(path, search, rare.OUTAGES, subject.outages - path.outages)
    if subject.failures != path.failures:
        _score_event(path, search, rare.FAILURES, subject.failures - path.failures)
        if not path.failed:
            _score_event(path, search, rare.FIRST_FAILURE, 1)
            if not search.depth:
                search.first_failure = path.sim.now
        path.failed = True
    path.outages, path.failures = subject.outages, subject.failures


@rule(inline=False)
def _score_event(path: Path, search: Search, what: int, times: int) -> None:
    column, now = search.row, path.sim.now
    for score in search.scores:
        begun = score.start == 0 or now > score.start + search.shift
        if score.what == what and begun and now <= (score.end + search.shift) * (1 + ROUNDING):
            search.values[column] += score.weight * path.weight * times
        column += 1


@rule(inline=False)
def _score_down_time(path: Path, search: Search) -> None:
    column, now = search.row, path.sim.now
    for score in search.scores:
        start, end = score.start + search.shift, score.end + search.shift
        if score.what == rare.DOWN_TIME:
            span = min(path.until, end) - max(now, start)
            search.values[column] += score.weight * path.weight * max(span, 0.0)
        elif score.what == rare.IS_DOWN and now <= end * (1 + ROUNDING) < next_time(path.sim):
            search.values[column] += score.weight * path.weight
        column += 1

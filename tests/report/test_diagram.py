"""The block diagram shows the structure, and stays small and tidy for any plant."""

import itertools
import random

import pytest

import simrel
from simrel import scenario
from simrel.report.diagram import panels
from simrel.report.diagram.panels import HEIGHT, MOST_PANELS, WIDTH


def drawn(system, names, **more):
    units = {name: {"life": place + 1} for place, name in enumerate(names)}
    return panels(
        scenario.resolve(simrel.Model(components=units, system=system, horizon=1, **more))
    )


def boxes(piece, x=0, y=0):
    """Each box's name, and its left, top, right and bottom."""
    if piece.rectangles and piece.rectangles[-1].style.startswith("box"):
        yield piece.labels[0].text, x, y, x + piece.width, y + piece.height
    for right, down, part in piece.parts:
        yield from boxes(part, x + right, y + down)


def words(found):
    return [label.text for panel in found for part in panel.piece.walk() for label in part.labels]


def assert_tidy(found):
    assert len(found) <= MOST_PANELS
    for panel in found:
        assert panel.piece.width <= 1.7 * WIDTH and panel.piece.height <= 1.5 * HEIGHT
        placed = [place for _, *place in boxes(panel.piece)]
        for left, top, right, bottom in placed:
            assert (
                0 <= left < right <= panel.piece.width and 0 <= top < bottom <= panel.piece.height
            )
        for one, other in itertools.combinations(placed, 2):
            across = one[2] <= other[0] or other[2] <= one[0]
            assert across or one[3] <= other[1] or other[3] <= one[1]


def test_a_series_runs_across_and_a_parallel_block_down():
    (panel,), _ = drawn({"series": ["a", {"parallel": ["b", "c"]}, "d"]}, "abcd")
    at = {name: (left, top) for name, left, top, *_ in boxes(panel.piece)}
    assert at["a"][0] < at["b"][0] == at["c"][0] < at["d"][0]
    assert at["b"][1] < at["a"][1] == at["d"][1] < at["c"][1]


def test_rules_standby_shared_and_outside_units_are_marked():
    parts = [{"fails_at": 2, "of": list("abc")}, {"standby": list("ade"), "need": 2}]
    found, notes = drawn({"series": parts}, "abcdef")
    assert {"2 of 3 needed", "2 working, 1 in standby"} < set(words(found))
    assert words(found).count("shared") == words(found).count("a") == 2
    assert [w.style for part in found[0].piece.walk() for w in part.wires].count("wire idle") == 1
    assert notes[-1] == "The system does not depend on f."


def test_each_link_of_a_bridge_has_its_arrow():
    links = ["in a", "in b", "a e", "e a", "b e", "a c", "b d", "e c", "e d", "c out", "d out"]
    found, _ = drawn({"links": [link.split() for link in links]}, "abcde")
    styles = [wire.style for part in found[0].piece.walk() for wire in part.wires]
    assert sum("forward" in style for style in styles) == 8
    assert sum("backward" in style for style in styles) == 1
    assert_tidy(found)


def test_two_thousand_like_units_fold_into_a_few_boxes():
    parts = {"motor": {"life": 5}, "belt": {"count": 9, "life": 7}}
    line = {
        "count": 200,
        "components": parts,
        "system": {"series": ["motor", {"parallel": "belt"}]},
    }
    model = simrel.Model(
        subsystems={"line": line}, system={"at_least": 190, "of": "line"}, horizon=1
    )
    found, _ = panels(scenario.resolve(model))
    assert words(found) == ["190 of 200 needed", "line × 200", "motor", "any 1 of 9", "belt × 9"]


@pytest.mark.parametrize("kind", ["series", "parallel", "standby"])
def test_two_thousand_unlike_units_are_counted_where_not_drawn(kind):
    names = [f"u{number}" for number in range(2000)]
    found, _ = drawn({kind: names}, names)
    *shown, rest = (name for name, *_ in boxes(found[0].piece))
    assert shown == names[: len(shown)] and rest == f"{2000 - len(shown):,} more"
    assert_tidy(found)


def test_a_block_too_large_for_its_place_has_a_panel_of_its_own():
    names = [f"unit number {number}" for number in range(12)]
    blocks = {"long": {"series": names}}
    found, _ = drawn({"parallel": ["long", "spare"]}, [*names, "spare"], blocks=blocks)
    assert [name for name, *_ in boxes(found[0].piece)] == ["long", "spare"]
    assert found[1].title == "Inside long"
    assert [name for name, *_ in boxes(found[1].piece)] == names


@pytest.mark.parametrize("seed", range(30))
def test_random_structures_are_tidy(seed):
    rng = random.Random(seed)
    units = [f"u{number}{'x' * rng.randrange(30)}" for number in range(rng.randrange(2, 40))]
    known, blocks = list(units), {}
    for number in range(rng.randrange(1, 30)):
        members = rng.sample(known[-20:], rng.randrange(1, min(len(known), 14) + 1))
        kind = rng.choice(["series", "parallel", "standby", "at_least", "links"])
        block = {"at_least": 1, "of": members} if kind == "at_least" else {kind: members}
        if kind == "links":
            links = [[rng.choice(["in", *members[:n]]), each] for n, each in enumerate(members)]
            links += [
                [each, rng.choice(["out", *members[n + 1 :]])] for n, each in enumerate(members)
            ]
            links += [rng.sample(members, 2) for _ in range(len(members) // 2)]
            block = {"links": [list(link) for link in dict.fromkeys(map(tuple, links))]}
        known.append(f"b{number}")
        blocks[known[-1]] = block
    assert_tidy(drawn(known[-1], units, blocks=blocks)[0])

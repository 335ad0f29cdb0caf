"""Which blocks are up, given the units that are."""

from simrel.model.plant import IN, OUT, Block, Plant


def is_up(plant: Plant, node: int, up_units: set[int]) -> bool:
    return node in up_nodes(plant, up_units)


def up_nodes(plant: Plant, up_units: set[int]) -> set[int]:
    up = set(up_units)
    for number, block in enumerate(plant.blocks, len(plant.units)):
        if (
            _has_path(block, up)
            if block.kind == "links"
            else sum(m in up for m in block.members) >= block.need
        ):
            up.add(number)
    return up


def _has_path(block: Block, up: set[int]) -> bool:
    onward: dict[int, list[int]] = {}
    for start, end in block.links:
        if end == OUT or block.members[end] in up:
            onward.setdefault(start, []).append(end)
    reached = [IN]
    for place in reached:
        reached += onward.pop(place, [])
    return OUT in reached

"""Lays out the structure, with every unit up and the first listed of each standby block working."""

import itertools
import math

from simrel.engines import state
from simrel.engines.rules.standby import is_on_duty
from simrel.engines.rules.structure import judge
from simrel.engines.state import Edge, Network, Node, Sim, Unit
from simrel.model.plant import IN, OUT, Block, Plant

_KINDS = {"series": state.SERIES, "standby": state.STANDBY, "links": state.LINKS}


def build_blocks(sim: Sim, plant: Plant, units: list[Unit]) -> None:
    nodes = [unit.node for unit in units]
    parents: list[list[Edge]] = [[] for _ in range(len(units) + len(plant.blocks))]
    for block in plant.blocks:
        node = _block(block, [nodes[member] for member in block.members], len(nodes))
        judge(sim, node, sim.demand)
        nodes.append(node)
        for edge in node.members:
            parents[edge.member.number].append(edge)
    for node, edges in zip(nodes, parents, strict=True):
        node.parents = tuple(edges)
    standby = [node for node in nodes if node.kind == state.STANDBY]
    for node in standby:
        _govern(node)
    for node in reversed(nodes):
        node.on_duty = not node.governed or is_on_duty(node)
    for node in standby:
        if any(not edge.up for edge in node.members):
            node.pending = sim.unsettled = True
    sim.pending = sorted(standby, key=lambda node: not node.pending)
    sim.pending_count = sum(node.pending for node in standby)
    sim.nodes, sim.root = tuple(nodes), nodes[plant.system]


def skip_lone_blocks(sim: Sim) -> None:
    """A system that is a block of one member, and is not measured itself, is that member."""
    while len(sim.root.members) == 1 and sim.root.kind in (state.SERIES, state.VOTING):
        if sim.root.tally or sim.root.parents:
            return
        (edge,) = sim.root.members
        sim.root = edge.member
        sim.root.parents = tuple(other for other in sim.root.parents if other is not edge)


def _block(block: Block, members: list[Node], number: int) -> Node:
    node = Node(kind=_KINDS.get(block.kind, state.VOTING), need=block.need, number=number)
    node.working = block.need if block.kind == "standby" else len(members)
    node.members = tuple(
        Edge(
            node, member, member.up, place < node.working, member.capacity * (place < node.working)
        )
        for place, member in enumerate(members)
    )
    node.members_up = sum(member.up for member in members)
    carried = [edge.carried for edge in node.members]
    node.flow = min(carried) if block.kind == "series" else math.fsum(carried)
    if block.kind == "links":
        node.network = _network(block)
    return node


def _govern(block: Node) -> None:
    for edge in block.members:
        below, todo = {edge.member.number: edge.member}, [edge.member]
        for node in todo:
            fresh = {
                e.member.number: e.member for e in node.members if e.member.number not in below
            }
            below.update(fresh)
            todo += fresh.values()
        edge.below = tuple(
            sorted(todo, key=lambda n: (n.unit is not None, n.number * (1 if n.unit else -1)))
        )
        for node in todo:
            node.governed = True
            if node.unit and block not in node.unit.standby_blocks:
                node.unit.standby_blocks += (block,)


def _network(block: Block) -> Network:
    """Member i becomes the arc from vertex 2i + 2 to 2i + 3; vertices 0 and 1 are the two ends."""
    pairs = [(2 * place + 2, 2 * place + 3) for place in range(len(block.members))]
    pairs += [(0 if a == IN else 2 * a + 3, 1 if b == OUT else 2 * b + 2) for a, b in block.links]
    heads = tuple(vertex for tail, head in pairs for vertex in (head, tail))
    leaving: list[list[int]] = [[] for _ in range(2 * len(block.members) + 2)]
    for arc in range(len(heads)):
        leaving[heads[arc ^ 1]].append(arc)
    return Network(
        heads,
        arcs=tuple(itertools.chain.from_iterable(leaving)),
        starts=(0, *itertools.accumulate(map(len, leaving))),
        room=[0.0] * len(heads),
        reached_by=[0] * len(leaving),
        frontier=[0] * len(leaving),
    )

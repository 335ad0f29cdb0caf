"""Paths and maximum flow through a `links` block, by shortest augmenting paths."""

from math import inf

from simrel.engines.state import Network, Node
from simrel.native import rule

SOURCE, SINK = 0, 1


@rule(inline=False)
def flow_through(block: Node, network: Network, wanted: float, by_capacity: bool) -> float:
    """The greatest flow up to `wanted`. Unless `by_capacity`, any member that is up carries it."""
    for arc in range(0, len(network.room), 2):
        network.room[arc], network.room[arc + 1] = inf, 0.0
    arc = 0
    for edge in block.members:
        if by_capacity or not edge.up:
            network.room[arc] = edge.carried
        arc += 2
    flow = 0.0
    while flow < wanted and _find_path(network):
        gain, vertex = wanted - flow, SINK
        while vertex != SOURCE:
            arc = network.reached_by[vertex]
            gain, vertex = min(gain, network.room[arc]), network.heads[arc ^ 1]
        vertex = SINK
        while vertex != SOURCE:
            arc = network.reached_by[vertex]
            network.room[arc] -= gain
            network.room[arc ^ 1] += gain
            vertex = network.heads[arc ^ 1]
        flow += gain
    return flow


@rule
def _find_path(network: Network) -> bool:
    for vertex in range(len(network.reached_by)):
        network.reached_by[vertex] = -1
    network.frontier[0] = SOURCE
    done, found = 0, 1
    while done < found:
        vertex = network.frontier[done]
        done += 1
        for place in range(network.starts[vertex], network.starts[vertex + 1]):
            arc = network.arcs[place]
            head = network.heads[arc]
            if network.room[arc] > 0 and network.reached_by[head] < 0 and head != SOURCE:
                network.reached_by[head] = arc
                if head == SINK:
                    return True
                network.frontier[found] = head
                found += 1
    return False

"""All that the rules ask of an engine. These bodies are the process engine's; the compiled
engine puts its own in their place."""

from simrel.engines.state import STARTING, Node, Sim


def set_clock(sim: Sim, slot: int, time: float, phase: int) -> None:
    """Move a clock's one event to `time`; infinity cancels it."""
    sim.timers[slot].set(time, phase)


def call_workshop(sim: Sim) -> None:
    """Have jobs start when all else at this instant is over."""
    if not sim.startable:
        sim.startable = True
        sim.timers[sim.slots].set(sim.now, STARTING)


def announce(sim: Sim, node: Node) -> None:
    """Have every block above a changed node recount it."""
    while True:
        for edge in node.parents:
            sim.signals[edge.block.number].fire(edge)
        if not sim.changed:
            return
        node = sim.changed.pop(0)
        node.changed = False


def switch_over(sim: Sim, block: Node) -> None:
    """Have a standby block see to it that the right members work."""
    sim.switches[block.number].fire(None)


def emit(sim: Sim, event: int, slot: int) -> None:
    """Tell the trace and the policies."""
    if sim.listener:
        sim.listener(event, slot)

"""Two engines that give the same events: SimPy processes, and one compiled event loop."""

from simrel.engines.experiment import Experiment, Runner
from simrel.model.plant import Plant

ENGINES = ("compiled", "simpy")


def runner(engine: str, plant: Plant, experiment: Experiment) -> Runner:
    if engine == "simpy":
        from simrel.engines.process.runner import ProcessRunner

        return ProcessRunner(plant, experiment)
    from simrel.engines.compiled.runner import CompiledRunner

    return CompiledRunner(plant, experiment)

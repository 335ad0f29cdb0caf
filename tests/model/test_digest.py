import simrel
from simrel.scenario import resolve


def digest(every, job=1):
    def policy(sim):
        yield sim.wait(every)
        sim.units()[0].request(job)

    return resolve(simrel.Model(horizon=9, components={"a": {}}, policies=[policy])).digest


def test_the_hash_tells_apart_policies_that_differ_only_in_what_they_read():
    assert digest(5) == digest(5)
    assert len({digest(5), digest(6), digest(5, simrel.Job(2)), digest(5, simrel.Job(3))}) == 4

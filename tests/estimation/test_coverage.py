from simrel.estimation.outcome import Estimate
from validation import coverage
from validation.coverage.trials import Tally


def test_the_quick_count_passes(capsys):
    assert coverage.main(quick=True) == 0
    assert "| seldom fails |" in capsys.readouterr().out


def test_a_miss_and_a_refusal_count_against_the_intervals():
    tally = Tally(exact=1.0)
    for found in (
        Estimate({}, 0.9, 0.1, 0.7, 1.1),
        Estimate({}, 0.9, 0.1, 0.7, None),
        Estimate({}, 0.5, 0.1, 0.3, 0.7),
        Estimate({}, note="no steady state was found"),
    ):
        tally.add(found, error=0.0)
    assert tally.coverage == 0.5

"""An optimum in words, and as tables."""

from simrel.estimation.outcome import Outcome
from simrel.report.digits import label, plain
from simrel.report.tables import Table
from simrel.report.wording import bracketed, listed
from simrel.studies.records import Check, Choice, Search
from simrel.studies.senses import is_share


def shown(choice: Choice, value: float, digits: int = 5) -> str:
    """A parameter's value, in the unit in which its range was written."""
    return f"{plain(value / choice.unit_size, digits)} {choice.unit}".rstrip()


def _span(choice: Choice, low: float, high: float) -> str:
    return " to ".join(dict.fromkeys(shown(choice, end, 4) for end in (low, high)))


def _demand(check: Check, unit: str) -> str:
    return f"{label(check.keys, unit)} {check.sign} {plain(check.limit, 10)}"


def answer(outcome: Outcome, search: Search) -> str:
    unit, choices = outcome.time_unit, search.choices
    where = listed((f"{c.name} = {shown(c, c.best)}" for c in choices), len(choices))
    demands = listed(_demand(check, unit) for check in search.constraints)
    if outcome.cut_short:
        if not search.trials:
            return "The search was cut short before any point had a value."
        return f"The study was cut short. The best point so far is {where}."
    if not search.feasible:
        had = listed(plain(check.estimate) for check in search.constraints)
        return (
            f"Nothing that was tried in the range meets {demands}. "
            f"The nearest is {where}, with {had}."
        )
    row = next(row for row in outcome.estimates if row.keys == search.objective)
    measure = label(search.objective, unit)
    value = bracketed(row) if search.value is None else plain(search.value)
    if search.run_to_failure:
        return (
            f"Run to failure: the preventive work does not pay anywhere in the range. "
            f"The best within it is {where}, where the {measure} is {value}."
        )
    most = "lowest" if search.sense == "minimise" else "highest"
    words = f"The {most} {measure}{f' with {demands}' * bool(demands)} is {value}, at {where}."
    if ends := [f"the {c.bound} end of the range of {c.name}" for c in choices if c.bound]:
        which = listed(ends)
        verb = "are" if len(ends) > 1 else "is"
        words += f" T{which[1:]} {verb} best, or cannot be told from it: the best may lie beyond."
    elif len(choices) == 1 and (only := choices[0]).near_low < only.near_high:
        words += f" Anything from {_span(only, only.near_low, only.near_high)} is within 1% of it."
    if failed := [_demand(c, unit) for c in search.constraints if c.verdict == "not met"]:
        words += f" But fresh replications there do not meet {listed(failed)}."
    return words


def tables(outcome: Outcome, search: Search) -> list[Table]:
    rows = [
        (
            c.name,
            shown(c, c.best),
            _span(c, c.near_low, c.near_high),
            _span(c, c.low, c.high),
            f"at the {c.bound} end" if c.bound else "",
        )
        for c in search.choices
    ]
    how = (
        "simulation on common random numbers"
        if search.method == "simulation"
        else f"a solver, {search.method}"
    )
    notes = [f"{len(search.trials)} points were tried, by {how}."]
    if is_share(search.objective["metric"]):
        notes.append("The 1% is of the smaller of the measure and what it lacks of 1.")
    if len(rows) > 1:
        notes.append("Each range within 1% holds while the other parameters stay at their best.")
    if search.saving is not None and not search.run_to_failure:
        notes.append(f"The best is {100 * search.saving:.2g}% better than running to failure.")
    heads = ("parameter", "best" if search.feasible else "nearest", "within 1%", "searched", "")
    found = [Table(heads, rows, outcome.name, notes, (1,))]
    if checks := [
        (_demand(check, outcome.time_unit), plain(check.estimate), check.verdict)
        for check in search.constraints
    ]:
        found.append(Table(("constraint", "there", ""), checks, numbers=(1,)))
    return found

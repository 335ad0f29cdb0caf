"""The flags that several commands share. Their values are checked by the library."""

from typing import Annotated

from typer import Argument, Option

File = Annotated[
    str,
    Argument(
        metavar="FILE",
        help="A scenario file, or example:NAME for a bundled one.",
        show_default=False,
    ),
]
Set = Annotated[
    list[str] | None, Option("--set", metavar="NAME=VALUE", help="Replace a parameter.")
]
Json = Annotated[bool, Option("--json", help="Print JSON in place of the table.")]
Out = Annotated[
    str | None, Option(metavar="FILE", help="Also save the result, as .csv, .json or .xlsx.")
]
Report = Annotated[
    str | None, Option(metavar="FILE", help="Also write a self-contained HTML page.")
]
Replications = Annotated[int | None, Option(metavar="N", help="Run exactly so many.")]
Precision = Annotated[
    str | None,
    Option(metavar="P%", help="Run until every half-width is within this of its estimate."),
]
Seed = Annotated[int | None, Option(metavar="N", help="The same seed gives the same result.")]
Confidence = Annotated[
    str | None, Option(metavar="P%", help="The level of the intervals; 95% if not given.")
]
Engine = Annotated[str | None, Option(metavar="compiled|simpy", help="Both give the same events.")]
Method = Annotated[
    str | None, Option(metavar="auto|plain|importance|splitting", help="How to sample rare events.")
]
Jobs = Annotated[
    int | None, Option(metavar="N", help="Workers on this machine; all cores if not given.")
]
MaxTime = Annotated[
    str | None,
    Option(metavar="TIME", help="Stop with what is known after, say, 90 (seconds), 5min or 2h."),
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
]

"""Laws as written. Wherever a law is expected, a bare number is a fixed duration."""

from collections.abc import Mapping
from typing import Annotated, Any, ClassVar

from simrel.model.errors import SimrelError
from simrel.model.kinds import (
    TIME,
    Many,
    Name,
    Named,
    Number,
    Numeric,
    Part,
    PositiveTime,
    Rate,
    Text,
    Time,
)
from simrel.model.written import Written

Shape = Annotated[Numeric, Number(strict=True)]


class Exponential(Written):
    """A constant hazard. Give `mean` or `rate`."""

    tag: ClassVar[Mapping[str, str]] = {"dist": "exponential"}
    mean: PositiveTime = None
    rate: Rate = None
    """Per unit of time, or such as `0.1 /y`. A life with rate 0 never ends."""


SHAPED_FORMS = (("shape", "scale"), ("shape", "mean"), ("mean", "cv"))


class _Shaped(Written):
    forms: ClassVar[tuple[tuple[str, str], ...]] = SHAPED_FORMS
    shape: Shape = None
    scale: PositiveTime = None
    mean: PositiveTime = None
    """In place of `scale`, so that the shape can change at a fixed mean."""
    cv: Annotated[Numeric, Number(high=100)] = None
    """With `mean`, in place of `shape`: the standard deviation over the mean. 0 is a fixed time."""

    def __init__(self, /, *args: Any, **keywords: Any) -> None:
        super().__init__(*args, **keywords)
        if (given := self.model_fields_set) not in map(set, SHAPED_FORMS):
            lacks = "scale is missing; it " if given == {"shape"} else ""
            raise SimrelError(
                f"{type(self).__name__}: {lacks}takes only shape and scale, "
                "or shape and mean, or mean and cv"
            )


class Weibull(_Shaped):
    """Survives t with probability exp(−(t / scale) ^ shape)."""

    tag: ClassVar[Mapping[str, str]] = {"dist": "weibull"}


class Gamma(_Shaped):
    """The gamma law, whose mean is shape × scale."""

    tag: ClassVar[Mapping[str, str]] = {"dist": "gamma"}


class Lognormal(Written):
    """Give `mean` and `sd` or `cv`, or `mu` and `sigma`, or `median` and `error_factor`."""

    tag: ClassVar[Mapping[str, str]] = {"dist": "lognormal"}
    mean: PositiveTime = None
    """The mean of the duration itself."""
    sd: Time = None
    """The standard deviation of the duration itself."""
    mu: Annotated[Numeric, Number(low=-230, high=230)] = None
    """The mean of the logarithm of the duration in the model's time unit."""
    sigma: Annotated[Numeric, Number(high=25)] = None
    """The standard deviation of the logarithm."""
    median: PositiveTime = None
    error_factor: Annotated[Numeric, Number(low=1, high=1e15)] = None
    """The 95th percentile over the median."""
    cv: Annotated[Numeric, Number(high=100)] = None
    """With `mean`, in place of `sd`: the standard deviation over the mean."""


class Normal(Written):
    """A normal law cut off at 0; `mean` and `sd` are those before the cut."""

    tag: ClassVar[Mapping[str, str]] = {"dist": "normal"}
    mean: PositiveTime
    sd: Time


class Uniform(Written):
    """Every duration from `low` to `high` is equally likely."""

    tag: ClassVar[Mapping[str, str]] = {"dist": "uniform"}
    low: Time
    high: Time


class Triangular(Written):
    """From `low` to `high`, and most likely `mode`."""

    tag: ClassVar[Mapping[str, str]] = {"dist": "triangular"}
    low: Time
    mode: Time
    high: Time


class Empirical(Written):
    """Each of `values` is equally likely, with nothing in between."""

    tag: ClassVar[Mapping[str, str]] = {"dist": "empirical"}
    values: Annotated[Any, Many(TIME)]


class Hazard(Written):
    """A law given by its hazard. Give `formula` or `table`."""

    tag: ClassVar[Mapping[str, str]] = {"dist": "hazard"}
    formula: Text = None
    """Arithmetic in `t`, with exp, log, sqrt, sin, cos, min, max and pi."""
    table: Annotated[Any, Many(Part("pair"))] = None
    """Points [t, rate] from t = 0; linear between them and flat after the last."""


class Scipy(Written):
    """A continuous distribution of `scipy.stats`. In Python, pass the frozen distribution."""

    tag: ClassVar[Mapping[str, str]] = {"dist": "scipy"}
    name: Name
    parameters: Annotated[Any, Named(Number(low=-1e100))] = None


LAWS: dict[str, type[Written]] = {
    law.tag["dist"]: law
    for law in (
        *(Exponential, Weibull, Gamma, Lognormal, Normal),
        *(Uniform, Triangular, Empirical, Hazard, Scipy),
    )
}

"""Whatever the input, the only outcomes are a model or our own error."""

import copy
import shutil
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simrel.model import Model, formula, written
from simrel.model.errors import SimrelError
from simrel.scenario import describe, document, load, resolve, save

FIXTURE = Path(__file__).parents[1] / "fixtures" / "format1"
TEXT = (FIXTURE / "scenario.yaml").read_bytes()
DATA = written.plain(document.parse(TEXT.decode()).data)
fuzz = settings(derandomize=True, deadline=None, max_examples=250, database=None)


def walk(value, place=()):
    yield place, value
    if isinstance(value, dict | list):
        for step, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from walk(item, (*place, step))


PLACES, PARTS = zip(*list(walk(DATA))[1:], strict=True)
KEYS = sorted({place[-1] for place in PLACES if isinstance(place[-1], str)} | {"default", "unit"})
ODD = ["", "$", "$lambda", "$fix d", "$pumps /y", "system", "out", "inf", "1e99", "1e-99", "1,500"]
values = st.recursive(
    st.sampled_from([*ODD, *KEYS, None, True, 0, -1, 10**400])
    | st.sampled_from(PARTS)
    | st.floats()
    | st.text(max_size=5),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(KEYS), inner, max_size=3)
    ),
    max_leaves=4,
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return shutil.copytree(FIXTURE, tmp_path_factory.mktemp("fuzz"), dirs_exist_ok=True)


def check(path):
    try:
        model = load(path)
    except SimrelError as error:
        assert str(error).startswith(str(path))
        return
    found = resolve(model)
    assert describe(found)
    for index, block in enumerate(found.blocks):
        assert 0 <= min(block.members) <= max(block.members) < len(found.units) + index
        assert block.need <= len(set(block.members)) == len(block.members)
    assert resolve(model.with_parameters()) == found
    save(model, path.with_name("saved.yaml"))
    assert resolve(load(path.with_name("saved.yaml"))).digest == found.digest


def spliced(data, edits):
    for start, length, insert in edits:
        start %= len(data) + 1
        data = data[:start] + insert + data[start + length :]
    return data


marks = st.sampled_from([bytes([mark]) for mark in b"{}[],;:\"'\n\t &*!|>#-.0$\xff\x00"])
edits = st.lists(
    st.tuples(st.integers(0, 9999), st.integers(0, 9), marks | st.binary(max_size=4)), max_size=3
)


@fuzz
@given(st.sampled_from(PLACES), values, st.none() | st.sampled_from(KEYS))
def test_changed_values(folder, place, value, key):
    holder = data = copy.deepcopy(DATA)
    for step in place[:-1]:
        holder = holder[step]
    holder[key if key and isinstance(holder, dict) else place[-1]] = value
    (folder / "values.yaml").write_text(document.dump(data), encoding="utf-8")
    check(folder / "values.yaml")
    with suppress(SimrelError):
        resolve(
            Model(**{key: item for key, item in data.items() if key not in ("tables", "demand")})
        )


@fuzz
@given(edits)
def test_changed_text(folder, changes):
    (folder / "text.yaml").write_bytes(spliced(TEXT, changes))
    check(folder / "text.yaml")


@pytest.fixture(scope="module")
def tables(folder):
    import openpyxl

    book = openpyxl.Workbook()
    for line in (folder / "units.csv").read_text(encoding="utf-8").splitlines():
        book.active.append(line.split(","))
    book.save(folder / "units.xlsx")
    (folder / "table.yaml").write_text("""
        tables: {file: t, component: {name: {column: tag}, count: {column: n}, age: {column: mw}}}
        demand: {table: t, column: mttf, step: 1}
    """)
    return [(folder / name).read_bytes() for name in ("units.csv", "units.xlsx")]


@fuzz
@given(st.integers(0, 1), edits)
def test_changed_tables(folder, tables, which, changes):
    (folder / "t").write_bytes(spliced(tables[which], changes))
    check(folder / "table.yaml")


TOKENS = [*"t+-*/^(),. 019e_", "**", "exp(", "min(", "pi", "1e999", "if", "lambda", "j", "$"]


@pytest.mark.filterwarnings("ignore::SyntaxWarning")
@fuzz
@given(st.lists(st.sampled_from(TOKENS), max_size=12).map("".join) | st.text(max_size=20))
def test_formulas(text):
    with suppress(SimrelError):
        assert formula.evaluate(text, [0.0, 1.0]).shape == (2,)
        resolve(Model({"a": {"life": {"dist": "hazard", "formula": text}}}, horizon=10))

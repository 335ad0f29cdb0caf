"""Files as editors and spreadsheets save them give the result of a clean file, or a refusal."""

import io
import unicodedata
import zipfile

import openpyxl
import pytest

from simrel.model import distributions as d
from simrel.scenario import limits

SCENARIO = """\
horizon: 10 y
components:
  séparateur 1:
    life: {dist: exponential, rate: 0.00001}
    repair: 1.5
system: {series: [séparateur 1]}
"""
SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.encode("utf-16"),
    "utf16 unmarked": lambda text: text.encode("utf-16-be"),
    "code page": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "hard spaces": lambda text: text.replace(" ", "\xa0").encode(),
    "split accents": lambda text: unicodedata.normalize("NFD", text).encode(),
    "empty lines": lambda text: text.replace("\n", "  \n\n").encode(),
}


@pytest.mark.parametrize("how", SAVED)
def test_a_scenario_however_it_is_saved(read, how):
    assert read(SAVED[how](SCENARIO)).digest == read(SCENARIO).digest


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        *[("10 y", "10y"), ("10 y", "10 Years"), ("0.00001", "1e-5"), ("1.5", "1,5")],
        *[("1.5", "'1.5'"), ("exponential", "Exponential"), ("horizon", "HORIZON")],
        *[("dist", "Dist"), ("series", "Series"), ("repair: 1.5", "<<: {repair: 1.5}")],
    ],
)
def test_a_scenario_however_it_is_typed(read, clean, typed):
    assert read(SCENARIO.replace(clean, typed)).digest == read(SCENARIO).digest


def test_names_keep_their_spelling(read):
    names = ["no", "1.10", "1.1", "007", "true", "null", "1e3", "2024-01-01", "12:30"]
    found = read(
        f"components: {{{': {}, '.join(names)}: {{}}}}\nsystem: {{series: [{', '.join(names)}]}}"
    )
    assert [found.node_name(node) for node in found.block(found.system).members] == names


def test_a_stray_byte_does_not_garble_utf8(read):
    found = read(SCENARIO.encode() + b"# caf\xe9\n")
    assert found.units[0].name == "séparateur 1"


TABLE = """
    tables:
      - file: t.csv
        group: all
        component: {name: {column: Tag}, life: {dist: exponential, mean: {column: MTTF h}}}
"""
CSV = "Tag,Note,MTTF h\nPompe é,x,1500\n1.10,y,2.5\n"
UNITS = [("Pompe é", d.Exponential(1500)), ("1.10", d.Exponential(2.5))]


def lives(found):
    return [(unit.name, unit.component.life) for unit in found.units]


def workbook(**sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(data)
    return data.getvalue()


@pytest.mark.parametrize(
    "data",
    [
        *(save(CSV) for save in SAVED.values()),
        "Tag;Note;MTTF h\nPompe é;x;1500\n1.10;y;2,5\n".encode(),
        "sep=;\nTag;Note;MTTF h\nPompe é;a, b;1 500\n1.10;y;2,50\n".encode(),
        CSV.replace(",", "\t").encode("utf-16"),
        f"Plant register, 2024\nTag\n\n{CSV},,\nTotal,,1502.5\n".encode(),
        CSV.replace(",", " , ").replace("MTTF h", "mttf_H").encode(),
        CSV.replace("x", '"two\nlines, quoted"').replace("1500", '"1,500.0"').encode(),
        workbook(
            About=[["Read me"]],
            Data=[
                ["Title"],
                [],
                [None, " TAG", "mttf h"],
                [None, "Pompe é ", 1500.0],
                [],
                [None, "1.10", "2,5"],
            ],
        ),
    ],
    ids=lambda data: "",
)
def test_a_component_table_however_it_is_saved(read, data):
    assert lives(read(TABLE, t_csv=data)) == UNITS


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (CSV.replace("1500", '"1,500"'), "row 2, column 'MTTF h': '1,500' is ambiguous"),
        (CSV.replace("1500", "1,500"), "row 2: has 4 cells"),
        ("Tag;MTTF h\na;1.500\nb;2,5\n", "row 2, column 'MTTF h': '1.500' is ambiguous"),
        ("Tag;MTTF h\na;1,500\n", "ambiguous"),
        (CSV.replace("2.5", "0"), "row 3, column 'MTTF h': must be above 0"),
        (CSV.replace("2.5", ""), "row 3, column 'MTTF h': the cell is empty"),
        (CSV.replace("2.5", "NaN"), "row 3, column 'MTTF h'"),
        (CSV.replace("1.10", "Pompe é"), "row 3, column 'Tag': the name 'Pompe é' is used twice"),
        (CSV.replace("MTTF h", "MTBF h"), "did you mean 'MTBF h'"),
        (CSV.replace("Note", "Tag"), "2 columns 'Tag'"),
        ('Tag,MTTF h,Note\na,1,"x\nb,2,y\n', "quotation mark is not closed"),
        ('Tag,MTTF h,Note\na,1,"x\nb,2\n', "quotation mark is not closed"),
        ('Tag,MTTF h,Note\na,1,"x\nb,2,"y\n', "quotation mark is not closed"),
        ("Tag,MTTF h\n", "no rows"),
        (b"PK\x03\x04 broken", "not a readable xlsx"),
        (workbook(A=[["Tag", "MTTF h"], ["a", "=1+1"]]), "row 2, column 'MTTF h'"),
    ],
    ids=lambda data: "",
)
def test_a_bad_table_is_refused_by_row_and_column(refusal, data, words):
    assert words in refusal(TABLE, t_csv=data)


def test_a_table_can_state_its_decimal_mark_and_encoding(read):
    text = TABLE + "        decimal: comma\n        encoding: cp1251\n"
    found = read(text, t_csv="Tag;MTTF h\nНасос;1.500\nb;1,500\n".encode("cp1251"))
    assert lives(found) == [("Насос", d.Exponential(1500)), ("b", d.Exponential(1.5))]


def test_where_unit_and_default(read):
    found = read(
        """
        tables:
          file: t.csv
          where: {kind: [gas, oil], zone: 1}
          group: some
          component:
            name: {column: tag}
            life: {column: life, unit: d, default: omit}
            capacity: {column: mw, default: 7}
        """,
        t_csv="tag,kind,zone,life,mw\na,Gas,1.0,2,\nb,wind,1,-,-\nc,oil,1,,3\nd,oil,2,1,1\ne,gas.,1,1,1",
    )
    assert [(u.name, u.component.life, u.component.capacity) for u in found.units] == [
        ("a", d.Fixed(48), 7),
        ("c", None, 3),
    ]
    assert found.groups["some"] == (0, 1)
    assert "leaves out the rows with 'gas.'" in found.warnings[0]


def test_rows_may_have_different_laws(read):
    found = read(
        """
        parameters: {wear: 3 d, usual: 2}
        tables:
          file: t.csv
          component:
            name: {column: tag}
            age: {column: age, default: $usual d}
            life:
              dist: {column: law}
              mean: {column: mean, default: omit}
              shape: {column: shape, default: omit}
              scale: {column: scale, default: omit}
        """,
        t_csv="tag,law,mean,shape,scale,age\na,Exponential,5,,,1\nb,weibull,,2,$wear,\n",
    )
    assert lives(found) == [("a", d.Exponential(5)), ("b", d.Weibull(2, 72))]
    assert [unit.component.age for unit in found.units] == [1, 48]


def test_a_fault_of_the_component_is_told_once(refusal):
    assert len(refusal(TABLE.replace("life:", "lief:"), t_csv=CSV).splitlines()) == 1


def test_a_changed_table_is_read_again(read):
    for mean in range(1, 6):
        assert lives(read(TABLE, t_csv=f"Tag,MTTF h\na,{mean}")) == [("a", d.Exponential(mean))]


def test_a_workbook_that_unpacks_too_large_is_refused(refusal, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1 << 20)
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sheet.xml", " " * (2 << 20))
    assert "limit of 1 MiB" in refusal(TABLE, t_csv=data.getvalue())


DEMAND = "components: {a: {capacity: 1}}\ndemand: {table: t.csv, column: load, step: 1 d, scale: 2}"


@pytest.mark.parametrize(
    "data",
    [
        "hour,load\n0,0.5\n1,-3\n2,1.125\n",
        "Load\n\nhour;LOAD\n0;0,5\n1;-3\n2;1,125\n;\nSum;9\n",
        "load\n0,5\n-3\n1,125\n",
        "load\r\n5e-1\r\n−3\r\n1.125".encode("utf-16"),
        workbook(A=[["load"], [0.5], [-3], [1.125]]),
    ],
    ids=lambda data: "",
)
def test_a_demand_table_however_it_is_saved(read, data):
    demand = read(DEMAND, t_csv=data).demand
    assert (demand.levels, demand.step) == ((1, 0, 2.25), 24)


def test_gaps_in_demand_do_not_pass_in_silence(read, refusal):
    assert "row 3, column 'load': the cell is empty" in refusal(DEMAND, t_csv="h,load\n0,1\n1,\n")
    assert "row 3 of t.csv is empty" in read(DEMAND, t_csv="load\n1\n\n2\n3\n").warnings[0]


@pytest.mark.parametrize("times", ["1,500", "87,600", "1,250,500", "2,5 y", "1,500h"])
def test_a_list_that_looks_like_one_number_is_refused(refusal, times):
    text = f"components: {{a: {{}}}}\nmeasures: [{{metric: failures, at: [{times}]}}]"
    assert f"line 2: '{times}' is ambiguous" in refusal(text)


@pytest.mark.parametrize("times", ["1, 500", "1,2", "100,200", "1,10,100", "1,5e3", "1 d,5 d"])
def test_a_plain_list_needs_no_spaces(read, times):
    text = f"components: {{a: {{}}}}\nmeasures: [{{metric: failures, at: [{times}]}}]"
    assert len(read(text).rows) == times.count(",") + 1


def test_totals_inside_a_table_give_a_warning(read):
    plant = read(TABLE, t_csv="Tag,MTTF h\na,5\nSubtotal,5\nb,3\nGrand Total:,8")
    assert [name for name, _ in lives(plant)] == ["a", "Subtotal", "b"]
    assert "totals in row 3, which is read like any other" in " ".join(plant.warnings)


def test_a_long_sheet_is_refused_unparsed_but_empty_rows_do_not_count(refusal, monkeypatch):
    monkeypatch.setattr(limits, "XLSX_ROWS", 3)

    def message(filled, empty):
        rows = '<row><c><v>1</v></c><c s="1"/></row>' * filled + '<row><c s="1"/></row>' * empty
        with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
            archive.writestr("xl/sheet.xml", rows)
        return refusal(TABLE, t_csv=data.getvalue())

    assert "limit of 3 rows" in message(4, 0)
    assert "not a readable xlsx" in message(3, 9)


def test_reading_stops_at_too_many_units_unless_rows_are_chosen(read, refusal, monkeypatch):
    monkeypatch.setattr(limits, "UNITS", 3)
    rows = "Tag,MTTF h\n\n" + "".join(f"u{n},5\n\n" for n in range(9))
    assert "limit of 3 units" in refusal(TABLE, t_csv=rows + "never,read,at,all")
    chosen = (
        "tables: [{file: t.csv, where: {tag: u8}, component: {name: {column: tag}}}]\nhorizon: 1"
    )
    assert [unit.name for unit in read(chosen, t_csv=rows).units] == ["u8"]

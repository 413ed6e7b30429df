import csv
import io
import unicodedata

import numpy as np
import openpyxl
import pytest

from gnpar import GnparWarning, InputError, Network
from gnpar.formats import read, write
from tests.formats.samples import assert_refused, assert_same, random_network, saved

ARCS = "tail,head,cost,gain,upper\n,Zürich,2.5,,1200.5\nZürich,NA,1.25,0.95,inf\nNA,007,,0.5,\n"
NODES = "node,supply,supply_min,supply_max\nZürich,1.5,,\nNA,,,4\n"
CLEAN = ARCS + "\n" + NODES
EXPECTED = Network(
    tail=[-1, 0, 1],
    head=[0, 1, 2],
    cost=[2.5, 1.25, 0],
    gain=[1, 0.95, 0.5],
    upper=[1200.5, np.inf, np.inf],
    supply_min=[1.5, -np.inf, 0],
    supply_max=[1.5, 4, 0],
    node_names=["Zürich", "NA", "007"],
)


def each_line(change):
    return "".join((change(line) if line else "") + "\n" for line in CLEAN.splitlines())


SAVED_AS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no line end": CLEAN.rstrip(),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
    "semicolons": "sep=;\n" + CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "thousands": CLEAN.replace("1200.5", '"1,200.5"'),
    "headings": CLEAN.replace("tail,head,cost,gain,upper", " From , TO,Cost ($),GAIN,Upper Bound"),
    "spaces": CLEAN.replace(",", " , "),
    "infinity": CLEAN.replace("inf", "Infinity"),
    "titles": "Plan for spring\nmade by,Ann\n\n[arcs]\n" + ARCS + "# a remark, too\n,,,,\nNodes\n" + NODES,
    "nodes first": NODES + ARCS,
    "reordered": each_line(lambda line: ",".join(reversed(line.split(",")))),
    "extra column": each_line(lambda line: "notes," + line),
    "padded": each_line(lambda line: line + ",,"),
    "quoted": each_line(lambda line: '"' + line.replace(",", '","') + '"'),
    "decomposed accents": unicodedata.normalize("NFD", ARCS) + NODES,
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("way", SAVED_AS)
@pytest.mark.usefixtures("either_reader")
def test_tables_as_people_save_them(tmp_path, way):
    assert_same(read(saved(tmp_path, SAVED_AS[way])), EXPECTED)


def test_a_separate_nodes_file(tmp_path):
    nodes = saved(tmp_path, NODES.replace(",", ";"), "nodes.csv")
    assert_same(read(saved(tmp_path, ARCS), nodes=nodes), EXPECTED)
    assert_refused(saved(tmp_path, CLEAN), "line 6", "nodes file", nodes=nodes)
    assert_refused(nodes, "no table of arcs")


def test_format_1_still_opens(tmp_path):
    text = (
        "gnpar format,1\nmaximize,true\noffset,-2.5\nnumbered nodes,true\n\n"
        "name,tail,head,cost,gain,draw,lower,upper\n'=A1,0,,1,2,3,-inf,4\n\nnode,supply\n0,5\n\n[end]\n"
    )
    arc = {"tail": 0, "head": -1, "cost": 1, "gain": 2, "draw": 3, "lower": -np.inf, "upper": 4}
    expected = Network(**arc, supply=[5], maximize=True, offset=-2.5, arc_names=["=A1"])
    assert_same(read(saved(tmp_path, text)), expected)


def test_demand_is_negative_supply(tmp_path):
    assert read(saved(tmp_path, "tail,head\na,b\nnode,demand\na,-2\nb,2\n")).supply.tolist() == [2, -2]


def test_an_unknown_column_is_reported(tmp_path):
    with pytest.warns(GnparWarning, match="line 1: .*'price'"):
        assert read(saved(tmp_path, "tail,head,price\na,b,3\nnode,supply\na,1\n")).cost.tolist() == [0]


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("tail,head,cost\na,b,1\n\nb,c,cheap\n", 4, "cost is 'cheap'"),
        ("tail,head,cost\na,b,nan\n", 2, "not a number"),
        ("tail,head,cost\na,b,1_0\n", 2, "not a number"),
        ("tail,head,cost\na,b,inf\n", 2, "finite"),
        ("tail,head,cost,gain\na,b,1,1\nb,c,2", 3, "truncated"),
        ("tail,head,cost\na,b,1,5\n", 2, "this row has 4"),
        ('tail,head,cost\na,b,1\nb,c,"2\n', 3, "never closed"),
        ('tail,head,cost\n"a,b,1\nb",c,2\n', 2, "not closed"),
        ("tail,head,cost\na\0,b,1\n", 2, "NUL"),
        ("tail,head,lower,upper\na,b,2,1\n", 2, "lower 2.0 is above upper 1.0"),
        ("tail,head,cost,Cost\na,b,1,2\n", 1, "two columns"),
        ("tail,head,uper\na,b,1\n", 1, "looks like 'upper'"),
        ("tail,head,cost\n", 1, "no arcs"),
        ("a,b,1\ntail,head,cost\nb,c,2\n", 1, "above the header"),
        ("tail,head,cost\na,b,1\nTotal,,1\n", 3, "totals"),
        ("tail;head;cost\na;b;1.000\n", 2, "decimals or thousands"),
        ("tail\thead\tcost\na\tb\t1,000\n", 2, "decimals or thousands"),
        ("tail;head;cost\na;b;1,5\nb;c;1.25\n", 3, "one decimal mark"),
        ("tail,head\na,b\nnode,supply\na,1\na,2\n", 5, "listed twice"),
        ("tail,head\na,b\nnode,supply,supply_max\na,1,2\n", 4, "not both"),
        ("tail,head\na,b\ntail,head\nb,c\n", 3, "second table"),
        ("maximize,perhaps\ntail,head\na,b\n", 1, "true or false"),
        ("gnpar format,3\ntail,head\na,b\n", 1, "upgrade gnpar"),
        ("gnpar format,3\nsomething,new\n", 1, "upgrade gnpar"),
        ("here,there\na,b\n", 1, "no header"),
    ],
)
@pytest.mark.usefixtures("either_reader")
def test_faults_name_their_line(tmp_path, text, line, cause):
    assert_refused(saved(tmp_path, text), f"line {line}:", cause)


def test_a_table_longer_than_a_batch(tmp_path):
    arcs = np.arange(51_000)
    network = Network(tail=arcs % 97, head=arcs % 89, cost=arcs % 7 / 3)
    write(network, tmp_path / "m.csv")
    assert_same(read(tmp_path / "m.csv"), network)


def test_formulas_stay_text(tmp_path):
    write(random_network(0, named=True), tmp_path / "m.csv")
    write(random_network(0, named=True), tmp_path / "m.xlsx")
    cells = [cell for row in csv.reader(io.StringIO((tmp_path / "m.csv").read_text("utf-8"))) for cell in row]
    assert "'=A1" in cells and "=A1" not in cells
    cell = openpyxl.load_workbook(tmp_path / "m.xlsx")["nodes"]["A2"]
    assert (cell.value, cell.data_type) == ("=A1", "s")


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(folder / "model.xlsx")
    return folder / "model.xlsx"


def test_a_workbook_with_titles_and_other_sheets(tmp_path):
    path = workbook(
        tmp_path,
        about=[["offset", "is not used here"]],
        pipes=[["Pipes"], [], ["Tail", "Head", "Cost", "Upper"], [1, "b", 0.1], ["b", None, "2", "inf"]],
        places=[["Node", "Supply"], [1.0, 3]],
        settings=[["maximize", True]],
    )
    expected = Network(
        tail=[0, 1], head=[1, -1], cost=[0.1, 2], supply=[3, 0], maximize=True, node_names=["1", "b"]
    )
    assert_same(read(path), expected)


@pytest.mark.parametrize(
    ("cell", "cause"), [("=1+1", "no stored result"), ("#REF!", "#REF!"), (True, "True")]
)
def test_workbook_faults_name_their_row(tmp_path, cell, cause):
    path = workbook(tmp_path, arcs=[["tail", "head", "cost"], [], ["a", "b", cell]])
    assert_refused(path, "sheet 'arcs', row 3", cause)


@pytest.mark.parametrize("header", ["city,state,supply", "supply,,", "node,qty", "node,suply,"])
def test_a_nodes_table_with_a_broken_header_is_not_read_as_arcs(tmp_path, header):
    (tmp_path / "model.csv").write_text(f"tail,head,cost\na,b,1\n,,\n{header}\na,5,\n")
    with pytest.raises(InputError, match="line 4: this looks like the header of a table of nodes"):
        read(tmp_path / "model.csv")

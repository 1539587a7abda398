"""Files that were misread or refused. Each piece of advice is followed as a user would type it."""

import ast
import re
import shlex
import warnings
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import idiograph as idg

TIMES = "1 2 1500000000\n2 3 1500000020\n1 2 1500000040\n4 1 1500000060\n"
DATES = "p\tq\t01-03-2020\nq\tr\t02-03-2020\np\tq\t05-03-2020\nr\ts\t06-03-2020\n"
RING = "".join(f"n{i} n{(i + 1) % 12}\n" for i in range(12))
FRENCH = "Source,Target,Type\nu,v,Non orienté\nv,w,Non orienté\n"
# An option as messages give it: for Python, and then in brackets for the command line.
ADVICE = re.compile(r'(\w+)=("[^"]*"|True|False) \((--[^)]+)\)')


def two_sheets(path):
    with pd.ExcelWriter(path, engine="openpyxl") as book:
        pd.DataFrame({"id": ["A", "B"], "rate": [3, 7]}).to_excel(book, sheet_name="rates")
        pd.DataFrame({"from": ["A", "B"], "to": ["B", "C"]}).to_excel(book, sheet_name="my links")
        pd.DataFrame({"degree": [1, 1, 2, 3, 5, 9]}).to_excel(book, sheet_name="2024", index=False)


def said(path, **options):
    """Return all that reading a file says, in warnings and in an error."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            idg.read_graph(path, **options)
        except ValueError as error:
            warnings.warn(str(error), stacklevel=1)
    return "\n".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("name", "contents", "followed", "nodes", "edges", "total"),
    [
        ("g.txt", RING, ["directed=False"], 12, 24, 24),
        ("g.txt", RING, ["directed=True"], 12, 12, 12),
        ("g.txt", RING.replace("\n", " {}\n"), ["directed=False"], 12, 24, 24),
        ("g.sif", RING.replace(" ", " pp "), ["directed=False"], 12, 24, 24),
        ("g.csv", FRENCH, ["directed=False"], 3, 4, 4),
        ("g.csv", "from,to,directed\nu,v,FAUX\n", ["directed=True"], 2, 1, 1),
        ("g.txt", "# An undirected one?\na b\n", ["directed=False"], 2, 2, 2),
        ("g.csv", ",a,b\na,0,NA\nb,3,0\n", ["directed=False"], 2, 2, 6),
        ("g.txt", TIMES, ["weight=False", 'repeated="sum"'], 4, 3, 4),
        ("g.txt", DATES, ["weight=False", 'repeated="sum"'], 4, 3, 4),
        ("g.txt", "a b 1999\nb c 2004\n", ["weight=False"], 3, 2, 2),
        ("g.txt", "a b 1999\nb c 2004\n", ['weight="3"'], 3, 2, 4003),
        ("g.txt", "a b 20200301\nb c 20200302\n", ["weight=False"], 3, 2, 2),
        ("g.txt", "a b 2\na b 3\n", ['repeated="sum"'], 2, 1, 5),
        ("g.sif", "A\t0.5\tB\nB\t2\tC\n", ['weight="interaction"'], 3, 2, 2.5),
        ("g.sif", "A\t0.5\tB\nB\t2\tC\n", ["weight=False"], 3, 2, 2),
        ("g.sif", "A B\nB C\n", ['table="edges"'], 3, 2, 2),
        ("g.csv", "from,to,p value\na,b,0.5\n", ['weight="p value"'], 2, 1, 0.5),
        ("g.csv", "from;to;weight\na;b;1.250\n", ['decimal="."'], 2, 1, 1.25),
        ("g.csv", "from;to;weight\na;b;1.250\n", ['decimal=","'], 2, 1, 1250),
        ("g.txt", "0 1 5\n1 0 2\n1 2 7\n", ['table="matrix"'], 3, 7, 19),
        ("g.txt", "0 1 5\n1 0 2\n1 2 7\n", ['table="edges"'], 3, 3, 14),
        ("g.net", "a b\nb c\n", ['table="edges"'], 3, 2, 2),
        ("g.mtx", "1 2\n2 3\n3 4\n", ['table="edges"'], 4, 3, 3),
        ("g.csv", "from,to\nŁódź,b\n".encode("cp1250"), ['encoding="cp1250"'], 2, 1, 1),
        ("g.xlsx", two_sheets, ['sheet="my links"'], 3, 2, 2),
    ],
    ids=lambda value: " ".join(value) if isinstance(value, list) else "",
)
def test_advice_works_in_python_and_on_the_command_line(
    cli, name, contents, followed, nodes, edges, total
):
    if callable(contents):
        contents(name)
    else:
        Path(name).write_bytes(contents.encode() if isinstance(contents, str) else contents)
    advised = {f"{found[1]}={found[2]}": found for found in ADVICE.finditer(said(name))}
    chosen = [advised[option] for option in followed]
    graph = idg.read_graph(name, **{found[1]: ast.literal_eval(found[2]) for found in chosen})
    assert (len(graph), graph.size(), graph.size("weight")) == (nodes, edges, total)

    flags = [word for found in chosen for word in shlex.split(found[3])]
    assert all(found[3] in cli("analyze", name, "--view", "D").stderr for found in chosen)
    result = cli("analyze", name, *flags, "--view", "D", "--out", "out")
    assert (result.exit_code, name in result.stderr) == (0, False)
    assert nx.utils.edges_equal(
        idg.read_graph("out/D.graphml").edges(data="weight"), graph.edges(data="weight")
    )


def test_advice_to_edit_a_file_works(opened):
    edges = "\n\na,b\nb,c\nc,a\n"
    assert "put '# ' before it" in opened("Contacts, 2024" + edges).warned
    mended = opened("# Contacts, 2024" + edges)
    assert (len(mended.graph), mended.warned) == (3, "")
    assert "first cell in quotes" in opened("from,to\na,b\n#c,a\n").warned
    assert ("#c", "a") in opened('from,to\na,b\n"#c",a\n').weights


def test_advice_on_guessed_columns_keeps_the_weights(opened):
    text = "Quelle;Ziel;Gewicht\na;b;0,5\nb;a;2\n"
    assert re.search("source= and target=.* weight=", opened(text).warned)
    settled = opened(text, source="Quelle", target="Ziel", weight="Gewicht")
    assert (settled.weights, settled.warned) == (opened(text).weights, "")


def test_times_are_not_summed_silently(opened):
    assert "look like times" in opened(TIMES, repeated="sum").warned
    assert opened("from,to,weight\na,b,1999\n").warned == ""


@pytest.mark.parametrize(
    "text",
    [
        "from,to,Weight\n1,2,0.5\n2,1,\n",
        "1 2 7\n2 1 0\n",
        "1 2 {'weight': 3}\n2 1 {}\n",
        ",1,2\n1,0,4\n2,-3,0\n",
        "*Vertices 2\n*Arcs\n1 2 5\n2 1 6\n",
        "%%MatrixMarket matrix coordinate real general\n2 2 2\n1 2 5\n2 1 6\n",
    ],
)
def test_no_weight_makes_every_weight_one(opened, text):
    read = opened(text, weight=False)
    assert (read.weights, read.warned) == ({(1, 2): 1, (2, 1): 1}, "")
    assert "no weights, so each is 1" in read.description


def test_without_weights_a_first_row_is_a_header_only_if_it_looks_like_one(opened):
    assert len(opened("who\twhom\tday\n" + DATES, weight=False, repeated="sum").graph) == 4
    assert len(opened("x\ty\t01-01-2020\n" + DATES, weight=False, repeated="sum").graph) == 6


@pytest.mark.parametrize(
    "text", [RING + "n1 n0\n", "from to\n" + RING, "# Directed graph\n" + RING, RING[:30]]
)
def test_a_list_that_shows_its_direction_or_is_short_gets_no_warning(opened, text):
    assert opened(text).warned == ""


def test_an_unknown_direction_is_named(opened):
    assert "line 2: the column 'Type' has 'Non orienté'" in opened(FRENCH).warned


@pytest.mark.parametrize("ending", ["csv", "graphml", "gexf"])
@pytest.mark.parametrize("names", [["1e+05", "100000"], ["NA", "7"]])
def test_exports_read_back_without_a_warning(cli, ending, names):
    graph = nx.cycle_graph([*map(str, range(20, 32)), *names], nx.DiGraph)
    nx.set_edge_attributes(graph, 2.0, "weight")
    idg.simulate(0, initial=graph).save("run.h5")
    assert cli("export", "run.h5", "--out", f"g.{ending}", "--view", "D").exit_code == 0
    back = idg.read_graph(f"g.{ending}")
    assert (len(back), back.size("weight")) == (14, 28)


def test_the_new_flags_on_the_other_commands(cli):
    two_sheets("g.xlsx")
    assert "a column of 6 values" in cli("fit", "g.xlsx", "--sheet", 2024, "--resamples", 5).stdout
    small = ["--duration", 0.01, "--samples", 2, "--undirected"]
    result = cli("bmodel", "g.xlsx", "--sheet", "my links", "--no-weight", *small)
    assert ("pairs with affinity: 2" in result.stdout, result.stderr) == (True, "")
    assert "--no-weight has no effect" in cli("bmodel", "--no-weight").stderr
    assert "not both" in cli("analyze", "g.xlsx", "--weight", "w", "--no-weight").stderr
    Path("ring.txt").write_text(RING)
    assert cli("bmodel", "ring.txt", *small, "--force").stderr == ""

    Path("e.toml").write_text('initial = "g.xlsx"\n[reading]\nsheet = "my links"\nweight = false\n')
    typed = ["--initial", "g.xlsx", "--sheet", "my links", "--no-weight"]
    for words in ["e.toml"], typed:
        output = cli("run", *words, "--steps", 0, "--out", "run", "--force").stdout
        assert "no weights, so each is 1; from the sheet 'my links'" in output
        assert "weight = false" in Path("run/experiment.toml").read_text()


def test_a_sheet_must_exist(opened, tmp_path):
    with pytest.raises(ValueError, match=r"sheet is 'x', but .* 'rates', 'my links', '2024'"):
        opened(two_sheets, "g.xlsx", sheet="x")
    assert len(opened(two_sheets, "g.xlsx", sheet="My Links").graph) == 3
    with pytest.raises(ValueError, match="not an xlsx workbook"):
        opened("a b\n", sheet="x")
    of_nodes = opened("A B\n", nodes=tmp_path / "g.xlsx").warned
    assert "save it as a file of its own" in of_nodes
    assert "sheet=" not in of_nodes


def test_a_number_that_r_writes_with_an_exponent_is_one_node(opened, tmp_path):
    text = '"from","to"\n99999,1e+05\n100000,1.5e+07\n15000000,99999\n'
    assert set(opened(text).weights) == {(99999, 10**5), (10**5, 15 * 10**6), (15 * 10**6, 99999)}
    (tmp_path / "graph.nodes.txt").write_text("Id\n99999\n1e+05\n15000000\n")
    assert [degree for _, degree in opened(text).graph.degree] == [2, 2, 2]


def test_other_spellings_of_one_number(opened):
    assert list(opened("from;to\n1.00000E+05;7\n7;100000\n").graph) == [7, 100_000]
    assert "'100000' are read as two" in opened("from,to\n1e+05,x\nx,100000\n").warned
    for spelled in "1,200", "1 200", "１２００":
        assert "'1200' are read as two nodes" in opened(f"from;to\n{spelled};7\n7;1200\n").warned


@pytest.mark.parametrize("name", ["g.gml", "g.mtx"])
def test_an_empty_file_gets_no_advice_on_its_format(opened, name):
    with pytest.raises(ValueError, match="holds no data"):
        opened("\n", name)


@pytest.mark.parametrize(
    ("text", "nodes"),
    [
        ('"from","to"\n"a","b"\n"c",NA\n"d",NA\n"e",NA\n', "abcde"),
        ('"","from","to","weight"\n"1","a","b",1\n"2",NA,"c",2\n"3",NA,NA,NA\n', "abc"),
        ('"from" "to"\n"1" "a" "b"\n"2" "c" NA\n', "abc"),
        ("from,to,weight\na,b,1\nc,NA,NA\n", "abc"),
        ("from,to,weight\n1,2,1\nNA,3,5\n", [1, 2, 3]),
    ],
)
def test_the_na_of_r_is_no_node(opened, text, nodes):
    read = opened(text)
    assert (list(read.graph), read.weights) == (list(nodes), {(nodes[0], nodes[1]): 1})
    assert "line 3: NA stands in" in read.warned


def test_na_can_be_a_name(opened, tmp_path):
    quoted = opened('"from","to"\n"HA","NA"\n"NA","M2"\n')
    assert (set(quoted.weights), quoted.warned) == ({("HA", "NA"), ("NA", "M2")}, "")
    assert list(opened('"from","to"\n"HA","M2"\n"NA",NA\n').graph) == ["HA", "M2", "NA"]
    bare = opened("from,to\nHA,NA\nNA,M2\n")
    assert bare.weights == quoted.weights
    assert "is read as the name of a node" in bare.warned
    (tmp_path / "graph.nodes.txt").write_text("Id\nHA\nNA\n")
    listed = opened("from,to\nHA,NA\n")
    assert (listed.weights, listed.warned) == ({("HA", "NA"): 1}, "")


@pytest.mark.parametrize("value", ["", " 1"])
@pytest.mark.parametrize("name", ["g.mtx", "g.txt"])
def test_the_banner_that_a_message_gives_mends_the_file(opened, tmp_path, name, value):
    text = f"% From my program\n 6 6 3\n 1 2{value}\n 2 3{value}\n 4 1{value}\n"
    (tmp_path / name).write_text(text)
    message = said(tmp_path / name)
    assert "banner" in message
    assert "table=" not in message
    mended = opened(re.search("'(%%.*?)'", message)[1] + "\n" + text, name)
    assert (len(mended.graph), set(mended.weights)) == (6, {(1, 2), (2, 3), (4, 1)})


@pytest.mark.parametrize(
    "text", ["pattern general\n% 3 3 2\n2 1\n3 1", "integer general\n2 1 5\n3 1 5"]
)
def test_a_missing_size_line_is_named(opened, text):
    with pytest.raises(ValueError, match="the size line is missing"):
        opened(f"%%MatrixMarket matrix coordinate {text}\n")


@pytest.mark.parametrize(
    ("name", "options", "nodes", "edges", "total"),
    [
        ("r_exponent_ids.csv", {}, 4, 4, 4),
        ("r_missing_target.csv", {}, 5, 1, 1),
        ("time_third.txt", {"weight": False, "repeated": "sum"}, 4, 3, 4),
        ("date_third.txt", {"weight": False, "repeated": "sum"}, 4, 3, 4),
        ("numeric_interaction.sif", {"weight": "interaction"}, 3, 3, -1.4),
        ("second_sheet.xlsx", {"sheet": "network"}, 3, 4, 4),
        ("igraph_inf.gml", {}, 3, 2, 2),
        ("date_section.net", {}, 2, 2, 2),
    ],
)
def test_reported_files(opened, outside_data, name, options, nodes, edges, total):
    graph = opened((outside_data / "reported" / name).read_bytes(), name, **options).graph
    assert (len(graph), graph.size(), graph.size("weight")) == (nodes, edges, pytest.approx(total))

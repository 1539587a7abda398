import json
import shlex
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest

import idiograph as idg
from idiograph.io.read.observations import read_values

WORDS = files("powerlaw") / "reference_data" / "words.txt"


@pytest.fixture
def read(tmp_path):
    def read(text, saved_as="utf-8", **options):
        (tmp_path / "data.csv").write_bytes(text.encode(saved_as))
        data = read_values(tmp_path / "data.csv", **options)
        return data.kind, dict(zip(data.values.tolist(), data.counts.tolist(), strict=True))

    return read


@pytest.mark.parametrize(
    "text",
    [
        "1\n1200\n1\n5\n",
        "1 1200 1 5",
        "Node degree\r\n1.0\r\n1.2e3\r\n\r\n1\r\n5",
        "Mice, 2024\n\ndegree\n1\n1200\n1\n5\n",
        "degree\n1\n1,200\n1\n5\n",
        'degree\n1\n"1,200"\n1\n5\n',
        "Grad\n1,0\n1200,0\n1,0\n5,0\n",
        "node,degree\n1,1\n2,1200\n3,1\n4,5\n",
        "# node degree\n1 1\n2 1200\n3 1\n4 5\n",
        "Id;Label;Degree;pagerank\n7;a;1;0,1\n8;b;1200;0,7\n9;c;1;0,1\n3;d;5;0,1\n",
        "a 1\nb 1200\nc 1\nd 5\n",
        "word,count\na,1\nthe,1200\nc,1\nd,5\n",
        ",0\n0,1\n1,1200\n2,1\n3,5\n",
        '"","x"\n"1",1\n"2",1200\n"3",1\n"4",5\n',
        '"x"\n"1" 1\n"2" 1200\n"3" 1\n"4" 5\n',
    ],
)
def test_columns_of_values(read, text):
    assert read(text) == ("values", {1: 2, 5: 1, 1200: 1})


@pytest.mark.parametrize("saved_as", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "1,1200\n2,9\n5,1\n",
        "value,count\n5,1\n1,1200\n2,9\n3,0\n",
        "Degrees of run 7\ndegree\tfrequency\n1\t1200\n2\t9\n5\t1\n",
        "Count;Degree\n1.200;1\n9;2\n1;5\n",
        "Grad;n\n1;1200\n2;9\n5;1\n",
        ",degree,count,probability,ccdf\n0,1,1200,0.99,1\n1,2,9,0.007,0.008\n2,5,1,0.001,0.001\n",
    ],
)
def test_tables_of_counts(read, text, saved_as):
    assert read(text, saved_as) == ("counts", {1: 1200, 2: 9, 5: 1})


@pytest.mark.parametrize("text", ["0.5\n0.25\n1.5\n", "weight\n0,5\n0,25\n1,5\n"])
def test_fractional_values(read, text):
    assert read(text, whole=False) == ("values", {0.25: 1, 0.5: 1, 1.5: 1})


def test_options_settle_an_unknown_header(read):
    text = "Grad;Anzahl\n1;7\n2;7\n"
    with pytest.raises(ValueError, match=r"--table counts.* --column Anzahl"):
        read(text)
    assert read(text, kind="counts") == ("counts", {1: 7, 2: 7})
    assert read(text, column="anzahl") == read(text, column="2") == ("values", {7: 2})


SIZES = [round(900 / rank**1.2) + 1 for rank in range(1, 41)]


def clones(header, row, sizes=SIZES):
    shares = np.divide(sizes, sum(sizes))
    rows = (row.format(i=i + 1, n=n, p=shares[i], gap=3 * i + 5) for i, n in enumerate(sizes))
    Path("clones.csv").write_text("\n".join([header, *rows]))


def fitted(cli, *flags):
    """Return the exponent of clones.csv, which must be read without a warning."""
    result = cli("fit", "clones.csv", "--json", "--resamples", 5, *flags)
    assert "clones.csv" not in result.stderr
    return json.loads(result.stdout)["alpha"]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        *((f"{ids},count", "{i},{n}") for ids in ("clone_id", "Clone", "cellId", "OTU ID")),
        ("sequence_id,frequency", "{gap},{n}"),
        ("cloneId,cloneCount,cloneFraction", "{i},{n},{p:.4f}"),
        ("count,freq,cdr3aa", "{n},{p},CASS{i}F"),
    ],
)
def test_the_sizes_of_clones_are_fitted_and_not_their_ids(cli, header, row):
    clones(header, row)
    assert fitted(cli) == idg.fit_power_law(SIZES).alpha


@pytest.mark.parametrize("sizes", [SIZES, sorted(set(SIZES))], ids=["repeats", "distinct"])
@pytest.mark.parametrize("flags", [[], ["--continuous"]])
@pytest.mark.parametrize(
    ("header", "row", "advice"),
    [
        ("clonotype_id,frequency,proportion", "clonotype{i},{n},{p}", "--column frequency"),
        ("Proportion,Read count", "{p},{n}", '--column "Read count"'),
    ],
)
@pytest.mark.filterwarnings("ignore:.*rounded")
def test_a_table_of_shares_names_the_column_of_sizes(cli, header, row, advice, flags, sizes):
    clones(header, row, sizes)
    refusal = cli("fit", "clones.csv", *flags).stderr
    assert advice in refusal
    assert "--continuous" not in refusal
    assert fitted(cli, *shlex.split(advice)) == idg.fit_power_law(sizes).alpha


def test_ids_under_an_unknown_name_get_a_warning_that_either_flag_settles(cli):
    clones("Klon,count", "{gap},{n}")
    warning = cli("fit", "clones.csv", "--resamples", 5).stderr
    assert "use --column count" in warning
    assert fitted(cli, "--column", "count") == idg.fit_power_law(SIZES).alpha
    assert "--table counts" in warning
    as_counts = idg.fit_power_law(np.repeat(3 * np.arange(40) + 5, SIZES)).alpha
    assert fitted(cli, "--table", "counts") == as_counts
    clones("clone_id,count", "{gap},{n}")
    assert fitted(cli, "--table", "counts") == as_counts
    clones("clone size,count", "{gap},{n}")
    assert fitted(cli) == as_counts


def test_the_reported_table_of_clones(cli, outside_data):
    result = cli("fit", outside_data / "reported" / "clone_counts.csv", "--resamples", 100)
    assert "2.168 ± " in result.stdout
    assert "Verdict: supported" in result.stdout


def test_an_unlabelled_total_warns(read):
    with pytest.warns(UserWarning, match="line 31: the value is the sum"):
        read("2\n" * 30 + "60\n")


@pytest.mark.filterwarnings("ignore:.*skipped as a comment")
def test_a_spreadsheet_error_is_no_comment(read):
    with pytest.raises(ValueError, match="line 3: '#DIV/0!'"):
        read("degree\n1\n#DIV/0!\n2\n")


def test_numbered_rows_without_a_header_warn(read):
    text = "".join(f"{node} 3\n" for node in range(30))
    with pytest.warns(UserWarning, match="--column 2"):
        assert read(text)[0] == "counts"
    assert read(text, column="2") == ("values", {3: 30})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no data"),
        ("degree\n", "no numbers"),
        ("1\n2\n-3\n", "line 3: the value is '-3', but cannot be negative"),
        ("1\n2.5\n", "line 2: .* whole number. .* --continuous"),
        ("NaN\n1\n2\n", "line 1: the value is 'NaN'"),
        ("degree\n1\nx\n2\n", "line 3: the value is 'x'"),
        ("degree,count\n1,x\n2,9\n3,1\n", "line 2: the count is 'x'"),
        ("degree,count\n1,80\n2,9\n3\n", "line 4: the count is missing"),
        ("degree,count\n1,80\n2,9\nTotal,89\n", "line 4: the value is 'Total'"),
        ("degree,count\n1,1,200\n2,9\n3,1\n", "line 2: the row has 3 cells"),
        ("degree,count\n1,0.8\n2,0.2\n", "line 2: the count .* whole number"),
        ("degree\nabout 3\n1\n2\n", "line 2: the value is 'about 3'"),
        ("Knoten,Grad\na,\nb,1\nc,2\n", "line 2: the value is missing"),
        ("node,degree\na,1\nb,2\nc\n", "line 4: the value is missing"),
        ("node,degree\na,1\nb,2\nTotal,3\n", "line 4: 'Total' is not an observation"),
        ("degree,count\n1,\n2,\n", "line 2: the count is missing"),
        ("1 2\n1 3\n2 3\n", "line 2: the value 1 is also in line 1"),
        ("degree,probability\n1,0.8\n2,0.2\n", "like a histogram"),
        ("id,indegree,outdegree\n1,2,3\n2,2,1\n", "Choose one with --column"),
        ("source,target\n1,2\n1,3\n", "Choose one with --column"),
    ],
)
def test_doubtful_and_damaged_files_are_refused(read, text, cause):
    with pytest.raises(ValueError, match=cause):
        read(text)


def test_the_text_says_what_was_read_and_found(cli):
    result = cli("fit", WORDS, "--resamples", 100, "--plot", "fit.png")
    for words in "a column of 18,855 values", "1.953 ± 0.018", "Verdict: supported":
        assert words in result.stdout
    assert result.stderr == ""
    assert Path("fit.png").read_bytes().startswith(b"\x89PNG")


def test_json_of_a_table_holds_what_the_library_gives(cli, dataset):
    distribution = idg.DegreeDistribution(dataset("words"))
    distribution.to_frame().to_csv("table.csv", index=False)
    result = cli("fit", "table.csv", "--json", "--seed", 3, "--resamples", 100, "--xmin", 5)
    record = json.loads(result.stdout, parse_constant=pytest.fail)
    fit = idg.fit_power_law(distribution, xmin=5)
    assert (record["read_as"], record["xmin"], record["alpha"]) == ("counts", 5, fit.alpha)
    assert record["p_value"] == fit.goodness_of_fit(resamples=100, seed=3)
    assert record["comparisons"]["poisson"]["ratio"] == fit.compare("poisson").ratio


def test_a_continuous_fit_of_a_few_values(cli):
    Path("weights.txt").write_text("0.5\n1\n2\n")
    result = cli("fit", "weights.txt", "--continuous", "--xmin", 0.5)
    assert "2.44 ± 0.83" in result.stdout  # 1 + 1 / ln 2
    assert "Verdict: inconclusive" in result.stdout


@pytest.mark.parametrize("name", ["rounded_to", "log_rounded_to"])
def test_rounded_values(cli, rng, name):
    data = 100 * (1 + rng.pareto(1.5, 3000))
    step, flag = (10, "--rounded-to") if name == "rounded_to" else (0.1, "--log-rounded-to")
    data = data.round(-1) if name == "rounded_to" else 10 ** np.log10(data).round(1)
    np.savetxt("sizes.txt", data, fmt="%.1f")
    assert flag in cli("fit", "sizes.txt", "--continuous", "--resamples", 10).stderr
    result = cli("fit", "sizes.txt", flag, step, "--resamples", 50, "--json", "--plot", "fit.png")
    record = json.loads(result.stdout, parse_constant=pytest.fail)
    assert result.stderr == ""
    assert (record["discrete"], record[name]) == (False, step)
    assert abs(record["alpha"] - 2.5) < 3.5 * record["alpha_error"] < 0.3
    assert Path("fit.png").read_bytes().startswith(b"\x89PNG")
    assert f"to {step}, so the law" in cli("fit", "sizes.txt", flag, step, "--resamples", 10).stdout


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--plot", "old.png"], "--force"),
        (["--plot", "new.jpg"], "'.png', '.pdf', '.svg'"),
        (["--plot", "new.png", "--xmin", 99999], "above the data's maximum"),
        (["--plot", "new.png", "--resamples", 0], "resamples is 0"),
        (["--plot", "new.png", "--rounded-to", 10], "1, which is not rounded to that"),
        (["--rounded-to", 1, "--log-rounded-to", 1], "only one"),
        (["--column", "degree"], "must name one of 1"),
    ],
)
def test_a_refusal_writes_nothing(cli, options, cause):
    Path("old.png").write_text("kept")
    result = cli("fit", WORDS, *options)
    assert (result.exit_code, result.stdout) == (1, "")
    assert cause in result.stderr
    assert [path.read_text() for path in Path().iterdir()] == ["kept"]


def test_the_order_of_a_files_values_is_looked_at(cli, rng):
    Path("five times.txt").write_text("\n".join(map(str, [*rng.zipf(2.5, 400)] * 5)))
    assert "repeat" in cli("fit", "five times.txt", "--resamples", 10).stderr


@pytest.mark.parametrize("ids", ["clone_id", "cellId", "Index", ""])
def test_ids_warn_if_they_are_the_only_numbers(cli, ids):
    clones(f"{ids},cdr3aa", "{gap},CASS{i}F")
    fit = ["fit", "clones.csv", "--resamples", 10]
    assert "looks like a column of ids" in cli(*fit).stderr
    assert "column of ids" not in cli(*fit, "--column", 1).stderr


def test_sizes_beside_text_are_not_called_ids(cli):
    clones("lipid,cdr3aa", "{n},CASS{i}F")
    assert "column of ids" not in cli("fit", "clones.csv", "--resamples", 10).stderr

"""Files as people save them give the clean file's result, or a message that names the option."""

import gzip
import io
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest

import chaoskit as ck
from chaoskit import cli

RNG = np.random.default_rng(0)
NAMES = ["Größe", "net income", "visits"]
DATA = pd.DataFrame(
    dict(
        zip(
            NAMES,
            (RNG.normal(0, 9, 24).round(2), RNG.normal(4000, 900, 24).round(1), RNG.poisson(3, 24)),
            strict=True,
        )
    )
)
TABLE = DATA.assign(group=["treated", "control"] * 12)
X, Y = DATA[::2], DATA[1::2]
EXPECTED = ck.mmd_test(X, Y, rng=1)
CLEAN = TABLE.to_csv(index=False, lineterminator="\n")
HEAD, *LINES = CLEAN.splitlines()


def csv(frame=TABLE, **options):
    return frame.to_csv(**{"index": False, "lineterminator": "\n", **options})


def saved(method, *arguments, **options):
    method(content := io.BytesIO(), *arguments, **options)
    return content.getvalue()


def workbook(**sheets):
    with pd.ExcelWriter(content := io.BytesIO(), engine="openpyxl") as book:
        for name, frame in sheets.items():
            frame.to_excel(book, sheet_name=name, index=False, startrow=2, startcol=1)
            book.sheets[name]["A1"] = "Trial results"
    return content.getvalue()


def lines(*rows):
    return "\n".join(rows) + "\n"


def with_cell(text, column="net income", row=4):
    frame = TABLE.astype({column: object})
    frame.loc[row, column] = text
    return csv(frame)


@pytest.fixture
def run(tmp_path, capsys):
    def command(name, *contents, options=()):
        paths = [tmp_path / f"file{k}" for k in range(len(contents))]
        for path, content in zip(paths, contents, strict=True):
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        grouped = ["--group", "group"] * (name == "mmd" and len(paths) == 1)
        status = cli.main(
            [name, *map(str, paths), *grouped, "--seed", "1", "--json", *map(str, options)]
        )
        out, err = capsys.readouterr()
        return (json.loads(out) if status == 0 else status), err

    return command


def assert_expected(result, expected=EXPECTED):
    np.testing.assert_allclose(result["statistics"], expected.statistics, atol=1e-9)
    assert result["adjusted_pvalues"] == expected.adjusted_pvalues.tolist()


SAME = {
    "clean": CLEAN,
    "tsv": csv(sep="\t"),
    "pipes": csv(sep="|"),
    "spaces": csv(sep=" "),
    "gzip": gzip.compress(CLEAN.encode()),
    "gzipped tsv": gzip.compress(csv(sep="\t").encode()),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": csv(sep="\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "windows-1252": CLEAN.encode("cp1252"),
    "decimal commas": csv(sep=";", decimal=","),
    "quoted decimal commas": csv(decimal=","),
    "thousands": csv(TABLE.assign(**{"net income": DATA["net income"].map("{:,.1f}".format)})),
    "units": csv(
        TABLE.assign(
            Größe=DATA["Größe"].map("{} kg".format), visits=DATA["visits"].map("{}%".format)
        )
    ),
    "currency": csv(TABLE.assign(**{"net income": DATA["net income"].map("${:,.1f}".format)})),
    "sep line": "sep=;\r\n" + csv(sep=";"),
    "minus sign": CLEAN.replace("-", "−"),
    "full-width digits": CLEAN.replace("1", "１").replace(".", "．"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "empty rows": lines("", HEAD, *LINES[:5], ",,,", "  ", *LINES[5:], "", ""),
    "title": lines("Trial results, March 2024", "", HEAD, *LINES),
    "padded title": lines("Trial results,,,", ",,,", HEAD, *LINES),
    "comments": lines("# a, b, c, d, e", "# exported", HEAD, *LINES),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "stray spaces": CLEAN.replace(",", " , "),
    "label case": lines(HEAD.replace("group", " Group"), *LINES[:9], *map(str.upper, LINES[9:])),
    "numeric labels": csv(TABLE.assign(group=["1", "0", "1.0", "0"] * 6)),
    "excel": workbook(data=TABLE),
    "excel with notes": workbook(notes=TABLE[["group"]], data=TABLE),
    "parquet": saved(TABLE.astype({"visits": "Int64", "group": "category"}).to_parquet),
}


@pytest.mark.parametrize("form", SAME)
def test_forms_of_one_file(form, run):
    result, _ = run("mmd", SAME[form])
    assert result["names"] == NAMES
    assert_expected(result)


def r_table(frame):
    return csv(frame.set_axis(range(1, 25)), index=True, sep="\t", index_label=False)


LABELLED = {
    "pandas index": (csv(index=True), "an index.*'column 1'"),
    "filtered index": (csv(TABLE.set_axis(np.arange(24) ** 2), index=True), "an index"),
    "saved twice": (csv(TABLE.reset_index(names="Unnamed: 0")), "an index.*'Unnamed: 0'"),
    "R row names": (r_table(TABLE), "an index"),
    "row numbers": (csv(TABLE.reset_index(names="X")), "row numbers.*'X'"),
    "ids": (csv(TABLE.assign(patientID=np.arange(24) * 37 % 101)), "identifiers.*'patientID'"),
    "codes": (csv(TABLE.assign(tag=[f"{k}_{k}" for k in range(24)])), "text or dates.*'tag'"),
    "dates": (csv(TABLE.assign(seen="01.02.2024")), "text or dates.*'seen'"),
    "date numbers": (csv(TABLE.assign(visit_date=20240102)), "dates.*'visit_date'"),
    "excel dates": (workbook(data=TABLE.assign(seen=pd.Timestamp(2024, 1, 2))), "dates.*'seen'"),
    "parquet dates": (saved(TABLE.assign(seen=pd.Timestamp(0)).to_parquet), "dates.*'seen'"),
}


@pytest.mark.parametrize("form", LABELLED)
def test_labels_are_left_out_with_a_notice(form, run):
    content, notice = LABELLED[form]
    result, err = run("mmd", content)
    assert_expected(result)
    assert pd.Series([err]).str.contains(f"not tested .*{notice}")[0]


SECOND = {
    "other order and case": csv(Y[NAMES[::-1]].rename(columns=lambda name: f" {name.title()} ")),
    "no header": csv(Y, header=False),
    "default names": csv(Y.assign(id=range(12)), sep=";", decimal=","),
    "npy": saved(np.save, Y.to_numpy()),
    "records": saved(np.save, Y.to_records(index=False)),
    "savetxt": saved(
        np.savetxt, Y.to_numpy(), delimiter=",", header=",".join(NAMES), encoding="utf-8"
    ),
}


@pytest.mark.parametrize("form", SECOND)
def test_forms_of_the_second_file(form, run):
    assert_expected(run("mmd", csv(X), SECOND[form])[0])


def test_files_without_names(run):
    numbered = [csv(pd.DataFrame(part.to_numpy())) for part in (X, Y)]
    assert run("mmd", *numbered)[0]["names"] == ["0", "1", "2"]
    assert_expected(run("mmd", *numbered)[0])
    result, err = run("covariance", csv(DATA, header=False))
    assert_expected(result, ck.covariance_test(DATA, rng=1))
    assert "no header" in err
    single = [csv(part[["Größe"]], index=True) for part in (X, Y)]
    assert_expected(run("mmd", *single)[0], ck.mmd_test(X["Größe"], Y["Größe"], rng=1))


SETTLED = {
    "code page": (
        csv(TABLE.rename(columns={"Größe": "Рост"})).encode("cp1251"),
        ["--encoding", "cp1251"],
    ),
    "two sheets": (workbook(notes=X, data=TABLE), ["--sheet", "Data"]),
    "units": (lines(HEAD, "cm,euro,count,label", *LINES), ["--header", 1, "--skip-row", 2]),
    "footer": (lines(HEAD, *LINES, "Source: a trial"), ["--skip-row", 26]),
    "total": (
        csv(pd.concat([TABLE, TABLE[:1].rename({0: "Mean ± SD"})]), index=True),
        ["--skip-row", 26],
    ),
    "unlabelled sums": (
        lines(CLEAN, ",".join(f"{v:.2f}" for v in DATA.sum()) + ",control"),
        ["--skip-row", 27],
    ),
    "unlabelled means": (
        lines(CLEAN, ",".join(f"{v:.2f}" for v in DATA.mean()) + ",control"),
        ["--skip-row", 27],
    ),
    "years": (csv(TABLE.set_axis([2019, 2020, 2021, "group"], axis=1)), ["--header", 1]),
    "thousands or decimals": (
        csv(
            (DATA * [0, 10, 1000] + [0, 0, 1000])
            .map("{:,.0f}".format)
            .assign(Größe=(100 * DATA["Größe"]).round().astype(int), group=TABLE["group"])
        ),
        ["--decimal", "."],
    ),
    "third group": (lines(HEAD, *LINES, "1,,3,placebo"), ["--groups", "TREATED", "control"]),
    "stray word": (csv(TABLE.assign(age=[*range(23), "old"])), ["--exclude", "age"]),
}


@pytest.mark.parametrize("form", SETTLED)
def test_an_ambiguous_file_names_the_option_that_settles_it(form, run):
    content, options = SETTLED[form]
    status, err = run("mmd", content)
    assert status == 2
    assert options[0] in err
    assert_expected(run("mmd", content, options=options)[0])


@pytest.mark.parametrize(
    "spelling", ["", "NA", "n/a", " NaN ", "NULL", "None", ".", "-", "?", "#N/A"]
)
def test_missing_values_follow_the_policy(spelling, run):
    status, err = run("mmd", with_cell(spelling))
    assert status == 2
    assert "row 6, column 'net income' is missing. Give --nan-policy omit" in err
    result, err = run("mmd", with_cell(spelling), options=["--nan-policy", "omit"])
    assert_expected(result, ck.mmd_test(X.drop(4), Y, rng=1))
    assert (result["n_omitted"], "dropped 1 of 24 rows" in err) == (1, True)


def test_choosing_columns_blocks_and_edges_and_transposing(run):
    chosen, _ = run(
        "mmd", CLEAN, options=["--columns", "VISITS,größe", "--kernel", "laplace", "--bandwidth", 2]
    )
    assert_expected(chosen, ck.mmd_test(X, Y, blocks=[2, 0], kernel="laplace", bandwidth=2, rng=1))
    blocks, _ = run(
        "mmd",
        CLEAN,
        options=["--block", "a=visits,net income", "--block", "b=Größe", "--method", "signflip"],
    )
    assert blocks["names"] == ["a", "b"]
    assert_expected(blocks, ck.mmd_test(X, Y, blocks=[[2, 1], 0], method="signflip", rng=1))
    edges, _ = run("covariance", CLEAN, options=["--edge", "visits", "Größe", "--center", "none"])
    assert_expected(edges, ck.covariance_test(DATA, edges=[(2, 0)], center=None, rng=1))
    forced, _ = run(
        "mmd", csv(TABLE.rename(columns={"visits": "id"})), options=["--columns", *NAMES[:2], "id"]
    )
    assert_expected(forced)
    flipped = TABLE.set_axis([f"s{k}" for k in range(24)]).T
    for content in (
        csv(flipped, index=True),
        csv(flipped, index=True, header=False),
        csv(TABLE.T, index=True),
    ):
        assert_expected(run("mmd", content, options=["--transpose"])[0])
    assert_expected(
        run("mmd", *(saved(np.save, z.to_numpy().T) for z in (X, Y)), options=["--transpose"])[0]
    )


BAD = [
    (with_cell("twelve"), [], "row 6, column 'net income' holds 'twelve'"),
    (with_cell("twelve", row=0), ["--nan-policy", "omit"], "row 2, column 'net income' holds"),
    (with_cell("12,5"), [], "holds '12,5'"),
    (with_cell("-inf"), ["--nan-policy", "omit"], "row 6, column 'net income' is infinite"),
    (with_cell("", "group"), [], "row 6, column 'group' has no group label"),
    (lines(HEAD, *LINES[:3], "1,5,2,3,control", *LINES[3:]), [], "row 5 has 5 value"),
    (lines(HEAD, *LINES[:3], '1,"2,3,control', *LINES[3:]), [], "quotation mark"),
    (CLEAN.replace("control", "treated"), [], "The test needs two"),
    (CLEAN.replace("group", "arm"), [], "has no column 'group'"),
    (csv(TABLE[["group"]].assign(note="a")), [], "no numeric column"),
    (lines(HEAD, *LINES[:3]), [], "too few rows"),
    (lines(HEAD, *LINES[:5]), ["--method", "gram"], "Use --method permutation"),
    (HEAD, [], "no rows of data"),
    ("", [], "empty"),
    (b"\x89PNG\r\n\x1a\n" + bytes(range(256)), [], "not a CSV"),
    (gzip.compress(CLEAN.encode())[:50], [], "gzip stream is damaged"),
    (workbook(data=TABLE)[:900], [], "cannot be opened as a workbook"),
    (b"PAR1 and no more", [], "damaged"),
    (saved(np.save, np.array([{}])), [], "Python objects"),
    (saved(np.save, np.ones((2, 2, 2))), [], "real matrix"),
    (CLEAN, ["--encoding", "klingon"], "not a known text encoding"),
    (CLEAN, ["--resamples", 0], "--resamples must"),
    (CLEAN, ["--bandwidth", "wide"], "--bandwidth must"),
    (CLEAN, ["--alpha", 5], "--alpha must"),
    (CLEAN, ["--block", "visits"], "--block needs"),
    (CLEAN, ["--exclude", "age"], "--exclude: "),
    (CLEAN, ["--out", "result.docx"], "--out must end in"),
    (CLEAN, ["--report", "no/such/folder/page.html"], "cannot be written"),
]


@pytest.mark.parametrize(("content", "options", "message"), BAD, ids=[case[2] for case in BAD])
def test_bad_input_exits_2_with_its_cause(content, options, message, run):
    status, err = run("mmd", content, options=options)
    assert status == 2
    assert message in err


def test_a_last_row_of_zeros_among_sparse_counts_is_no_summary(run):
    counts = pd.DataFrame(30 * np.eye(100, 20)).add_prefix("gene ")
    assert run("covariance", csv(counts))[0]["sample_sizes"] == [100]


def test_two_files_must_agree(run, tmp_path, capsys):
    for second, message in [
        (csv(Y[NAMES[:2]]), "has no 'visits'"),
        (csv(Y.assign(age=1.5)), "has no 'age'"),
        (csv(Y.assign(visits="many")), "row 2, column 'visits' holds 'many'"),
        (csv(Y.assign(visits=Y["visits"].map("{}%".format))), "different units"),
        ("x\n1,5\n2,25\n3\n4,5\n", "decimal comma"),
    ]:
        status, err = run("mmd", csv(X), second)
        assert (status, message in err) == (2, True), err
    assert cli.main(["mmd", str(tmp_path / "absent.csv"), str(tmp_path)]) == 2
    assert "absent.csv: No such file" in capsys.readouterr().err


AWKWARD = ["<script>", "=1+1", "$x_{$"]


@pytest.mark.parametrize("command", ["mmd", "covariance"])
def test_names_stay_text_in_the_page(command, run, tmp_path):
    shifted = (DATA / DATA.std()).set_axis(AWKWARD, axis=1).add(np.resize([0, 30], 24), axis=0)
    page = tmp_path / "page.html"
    labelled = csv(shifted.assign(group=["<i>$_{$", "_b"] * 12, **{"<u>": "text"}))
    assert all(run(command, labelled, options=["--report", page])[0]["rejected"])
    text = page.read_text(encoding="utf-8")
    assert not any(tag in text for tag in ("<script>", "<i>", "<u>", "://"))
    assert "&lt;script&gt;" in text and text.count("<script") == 1
    assert text.count('<img src="data:image/png') == 3 + ("Correlations" in text)


def test_written_tables_hold_the_result_and_no_formulas(run, tmp_path):
    names = ["=1+1", "{=SUM(1)}", "@é"]
    content = csv(TABLE.set_axis([*names, "group"], axis=1))
    paths = {kind: tmp_path / f"out.{kind}" for kind in ("csv", "tsv", "xlsx", "parquet", "json")}
    for path in paths.values():
        run("mmd", content, options=["--out", path])
    tables = [
        pd.read_csv(paths["csv"]),
        pd.read_table(paths["tsv"]),
        pd.read_excel(paths["xlsx"], engine="openpyxl"),
        pd.read_parquet(paths["parquet"]),
    ]
    for table in tables:
        np.testing.assert_allclose(table["statistic"], EXPECTED.statistics)
    assert tables[0]["name"].tolist() == ["'=1+1", "{=SUM(1)}", "'@é"]
    cells = openpyxl.load_workbook(paths["xlsx"]).active["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in names]
    assert ck.MaxTestResult.from_json(paths["json"].read_text()).names == tuple(names)


def test_a_failed_run_leaves_earlier_outputs_and_inputs_whole(run, tmp_path, monkeypatch):
    out = tmp_path / "out.csv"
    out.write_text("earlier")
    assert run("mmd", with_cell("twelve"), options=["--out", out])[0] == 2
    assert run("mmd", CLEAN, options=["--report", tmp_path / "file0"])[0] == 2

    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full_disk)
    assert run("mmd", CLEAN, options=["--out", out])[0] == 2
    assert (out.read_text(), (tmp_path / "file0").read_text(encoding="utf-8")) == ("earlier", CLEAN)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["file0", "out.csv"]


def test_the_demo_and_an_unseeded_run(tmp_path, capsys):
    assert cli.main(["demo"]) == 0
    shown, notices = capsys.readouterr()
    assert "Rejected 28 of 30" in shown and "warning" not in notices
    (path := tmp_path / "data.csv").write_text(CLEAN, encoding="utf-8")
    cli.main(["covariance", str(path), "--json"])
    first, err = capsys.readouterr()
    cli.main(["covariance", str(path), "--json", "--seed", err.split("--seed ")[1].split()[0]])
    assert capsys.readouterr().out == first

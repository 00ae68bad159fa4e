"""Files with features in rows, as omics tools write them, and sample sheets."""

import gzip
import io

import numpy as np
import pandas as pd
import pytest
from support import FIXTURES

import chaoskit as ck

FILES = FIXTURES / "files"


def matrix(name, drop=(), **options):
    """Samples by features, read by pandas with the layout spelled out."""
    return pd.read_table(FILES / name, index_col=0, **options).drop(columns=list(drop)).T


def assert_same(result, x, y):
    expected = ck.mmd_test(x, y, rng=1)
    assert (result["names"], result["sample_sizes"]) == (list(x), [len(x), len(y)])
    np.testing.assert_allclose(result["statistics"], expected.statistics, atol=1e-9)
    assert result["adjusted_pvalues"] == expected.adjusted_pvalues.tolist()


def tsv(frame, **options):
    return frame.to_csv(sep="\t", lineterminator="\n", **options)


ANNOTATIONS = ["Chr", "Start", "End", "Strand", "Length"]
GCT = matrix("table.gct", ["Description"], skiprows=2)
GEO = matrix("geo.txt", comment="!")
A, B = (matrix(f"length_{k}.tsv", ["Length"]) for k in "ab")
BOTH = pd.concat([A, B]).T.rename_axis("gene")
SHEET = pd.DataFrame({"name": BOTH.columns, "arm": ["one"] * 8 + ["two"] * 8, "age": range(40, 56)})
BY_SHEET = ["mmd", "data", "--transpose", "--samples", "sheet", "--group", "arm"]


@pytest.mark.parametrize("options", [[], ["--transpose"]])
def test_annotations_are_not_samples(command, options):
    result, err = command("mmd", FILES / "length_a.tsv", FILES / "length_b.tsv", *options)
    assert_same(result, A, B)
    assert A.shape == (8, 12) and "not samples: 'Length'" in err
    names = [f"featurecounts_{k}.txt" for k in "ab"]
    result, _ = command("mmd", *(FILES / name for name in names), *options)
    assert_same(result, *(matrix(name, ANNOTATIONS, skiprows=1) for name in names))


@pytest.mark.parametrize(
    ("name", "options", "samples", "features"),
    [
        ("length_a.tsv", ["--transpose"], 8, 12),
        ("featurecounts_a.txt", [], 8, 12),
        ("table.gct", [], 20, 6),
        ("table.gct", ["--transpose", "--header", 3], 20, 6),
        ("geo.txt", [], 12, 20),
        ("geo.txt", ["--transpose", "--header", 8], 12, 20),
        ("geo.txt", ["--transpose", "--skip-row", 7, "--skip-row", 29], 12, 20),
    ],
)
def test_covariance_reads_them_too(command, name, options, samples, features):
    result, _ = command("covariance", FILES / name, *options)
    assert result["sample_sizes"] == [samples]
    assert len(result["names"]) == features * (features - 1) // 2


def test_featurecounts_under_a_title_and_beside_a_file_that_is_not_recognised(command):
    text, other = (FILES / "length_a.tsv").read_text(), FILES / "length_b.tsv"
    assert_same(command("mmd", "a", other, files={"a": "Counts\n\nby gene\n" + text})[0], A, B)
    status, err = command("mmd", "a", other, files={"a": text.replace("Geneid", "gene")})
    assert status == 2 and "Give --transpose" in err
    genes = tsv(A.T.assign(Length=range(12), kind=["u", "v"] * 6)[["Length", "a0", "kind"]])
    result, _ = command("mmd", "a", "--group", "kind", files={"a": genes})
    assert result["names"] == ["Length", "a0"]


def test_no_transpose_tests_the_files_own_columns(command):
    result, _ = command(
        "covariance", FILES / "length_a.tsv", "--no-transpose", "--edge", "a0", "a1"
    )
    assert result["sample_sizes"] == [12]


def test_geo_groups_come_from_its_characteristics_or_from_a_sheet(command):
    text = (FILES / "geo.txt").read_text()
    long = text.replace("\n\n", '\n!Series_summary\t"a, b; c d"' * 80 + "\n\n", 1)
    sheet = "title,arm\n" + "".join(f"s{k},{k // 6}\n" for k in range(11, -1, -1))
    files = {"geo.gz": gzip.compress(long.encode()), "sheet": sheet}
    for options in (
        ["--group", "state"],
        ["--group", "!Sample_characteristics_ch1"],
        ["--samples", "sheet", "--group", "arm"],
    ):
        assert_same(command("mmd", "geo.gz", *options, files=files)[0], GEO[:6], GEO[6:])


def test_gct_with_a_sheet_and_version_1_3_with_its_own_labels(command):
    sheet = pd.DataFrame({"arm": ["u", "v"] * 10, "id": GCT.index}).sample(frac=1, random_state=0)
    options = ["--samples", "sheet", "--group", "arm"]
    result, _ = command(
        "mmd", FILES / "table.gct", *options, files={"sheet": tsv(sheet, index=False)}
    )
    assert_same(result, GCT[::2], GCT[1::2])
    table = pd.concat([GCT.assign(arm=[1, 2] * 10, dose=0.5)[["arm", "dose"]], GCT], axis=1).T
    table.insert(0, "score", np.arange(8) / 7)
    text = "#1.3\n6\t20\t1\t2\n" + tsv(table, index_label="id")
    assert_same(
        command("mmd", "new", "--group", "arm", files={"new": text})[0], GCT[::2], GCT[1::2]
    )


def parquet(frame):
    frame.to_parquet(content := io.BytesIO())
    return content.getvalue()


def workbook(frame):
    frame.to_excel(content := io.BytesIO(), engine="openpyxl", startrow=1, startcol=1)
    return content.getvalue()


ANNOTATED = BOTH.assign(symbol="ABC", gene_length=np.arange(12) * 99, padj=0.5, entrez_id=range(12))
DATA = {
    "plain": tsv(BOTH),
    "R": tsv(BOTH, index_label=False),
    "title": "Counts\n\n" + tsv(BOTH),
    "annotations on the right": tsv(ANNOTATED),
    "an annotation that only the sheet shows": tsv(BOTH.assign(score=np.arange(12))),
    "names last": tsv(BOTH.assign(gene=BOTH.index), index=False),
    "parquet": parquet(ANNOTATED),
    "workbook": workbook(ANNOTATED),
    "paths": tsv(BOTH.rename(columns="/data/run 1/{}.sorted.bam".format)),
}


@pytest.mark.parametrize("form", DATA)
def test_a_sheet_is_matched_by_name_and_not_by_position(command, form):
    files = {"data": DATA[form], "sheet": SHEET[::-1].to_csv()}
    assert_same(command(*BY_SHEET, files=files)[0], A, B)


def test_numbers_as_the_names_of_genes_and_samples(command):
    genes, samples = [7157, 672, 1956, *range(30, 39)], np.arange(16) * 7 % 16 + 100
    table = BOTH.set_axis(genes).set_axis(samples, axis=1).rename_axis("GeneID")
    files = {"data": tsv(table), "sheet": tsv(SHEET.assign(name=samples)[::-1], index=False)}
    x, y = (part.set_axis(map(str, genes), axis=1) for part in (A, B))
    assert_same(command(*BY_SHEET, files=files)[0], x, y)


def test_a_sheet_for_samples_in_rows_ignores_both_files_row_numbers(command):
    data, sheet = BOTH.T.reset_index(names="sample"), SHEET[::-1].reset_index(drop=True)
    files = {"data": data.to_csv(), "sheet": sheet.to_csv()}
    options = ["mmd", "data", "--samples", "sheet", "--group", "arm"]
    assert_same(command(*options, files=files)[0], A, B)
    status, err = command(*options, files={"sheet": sheet.drop(columns="name").to_csv()})
    assert status == 2 and "no column of sheet holds the samples' names" in err


def test_samples_that_one_side_lacks_are_named(command):
    result, err = command(*BY_SHEET, files={"data": tsv(BOTH), "sheet": tsv(SHEET[1:])})
    assert_same(result, A[1:], B)
    assert "sheet lacks: 'a0'" in err
    result, err = command(*BY_SHEET, files={"data": tsv(BOTH.iloc[:, 1:]), "sheet": tsv(SHEET)})
    assert_same(result, A[1:], B)
    assert "data lacks 1 sample(s) of sheet: 'a0'" in err


def test_a_sheet_makes_a_sample_of_a_heading_that_reads_like_an_annotation(command):
    files = {"data": tsv(BOTH).replace("a3", "End"), "sheet": tsv(SHEET).replace("a3", "End")}
    assert_same(command(*BY_SHEET, files=files)[0], A, B)


@pytest.mark.parametrize(
    ("sheet", "message"),
    [
        (SHEET.replace("a3", "a33"), "does not list 'a3', and data has no 'a33'"),
        (pd.concat([SHEET, SHEET[:1].assign(arm="two")]), "lists 'a0' in rows 2, 18"),
        (SHEET.assign(partner=SHEET["name"].to_numpy()[::-1]), "these disagree"),
        (SHEET.assign(arm=["", *SHEET["arm"][1:]]), "sheet: row 2, column 'arm' has no group"),
    ],
)
def test_a_doubtful_sheet_is_refused(command, sheet, message):
    status, err = command(*BY_SHEET, files={"data": tsv(BOTH), "sheet": tsv(sheet, index=False)})
    assert status == 2 and message in err


def test_a_header_of_group_labels_holds_no_annotations(command):
    table = tsv(BOTH.set_axis(["pos"] * 8 + ["neg"] * 8, axis=1), index_label="test")
    result, _ = command("mmd", "data", "--transpose", "--group", "test", files={"data": table})
    assert_same(result, A, B)


def two_files(change):
    return {"a": change(A.T.rename_axis("gene")), "b": change(B.T.rename_axis("gene"))}


def test_a_column_that_both_files_share_is_an_annotation_under_any_name(command):
    files = two_files(lambda table: tsv(table.assign(exons=np.arange(12) % 7)))
    result, err = command("mmd", "a", "b", "--transpose", files=files)
    assert_same(result, A, B)
    assert "no samples: 'exons'" in err
    for skipped in ("exons", 10):
        result, _ = command("covariance", "a", "--transpose", "--skip-column", skipped)
        assert result["sample_sizes"] == [8]


def test_repeated_genes_are_numbered_and_none_is_taken_for_an_identifier(command):
    genes = ["TP53", "TP53.1", "TP53", "id-LOC1", "CASE", *A.columns[5:]]
    files = two_files(lambda table: tsv(table.set_axis(genes), index_label="gene"))
    result, err = command("mmd", "a", "b", "--transpose", files=files)
    genes[2] = "TP53.2"
    assert_same(result, A.set_axis(genes, axis=1), B.set_axis(genes, axis=1))
    assert "repeated names were numbered in their order: 'TP53.2'" in err


def test_the_column_of_names_can_be_chosen_also_as_in_the_first_release(command):
    def with_codes(table):
        return tsv(table.reset_index().set_axis([f"E{k}" for k in range(12)]), index_label="code")

    for options in (["--names-column", "gene"], ["--names-column", 2], ["--header", 2]):
        result, _ = command("mmd", "a", "b", "--transpose", *options, files=two_files(with_codes))
        assert_same(result, A, B)


def test_messages_count_rows_and_columns_as_the_file_does(command):
    text = (FILES / "table.gct").read_text()
    total = tsv(BOTH.assign(Total=BOTH.sum(axis=1)))
    for content, message in [
        (text.replace("7.33", "oops"), "column 5, row 'p1_at' holds 'oops'"),
        (text.replace("\t7.33", ""), "row 5 has 21 value(s)"),
        (text[: text.index("p5_at")], "announces 6 features and 20 samples, but there are 5"),
        ((FILES / "geo.txt").read_text()[:-60], "cut short"),
        (total, "column 18 looks like a summary"),
        ("1.5,2.5,3\n" * 3 + "2.5,x,4\n", "column 2, row 'row 4' holds 'x'"),
    ]:
        status, err = command("covariance", "file", "--transpose", files={"file": content})
        assert status == 2 and message in err, err
    options = ["--transpose", "--skip-column", 18, "--skip-row", 2]
    result, _ = command("covariance", "file", *options, files={"file": total})
    assert (result["sample_sizes"], len(result["names"])) == ([16], 55)

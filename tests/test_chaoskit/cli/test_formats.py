"""What each format declares of itself: its types, nulls, samples, channels and formulas."""

import io

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import chaoskit as ck

RNG = np.random.default_rng(0)
ARM = np.repeat(["a", "b"], 20)
GENES = pd.DataFrame(RNG.normal(size=(3, 12)).round(3), ["g0", "g1", "g2"]).add_prefix("s")


def parquet(frame):
    pq.write_table(pa.table(frame), content := io.BytesIO())
    return content.getvalue()


def tabs(*rows):
    return "".join("\t".join(map(str, row)) + "\n" for row in rows)


def gct(names=tuple(GENES), **labels):
    described = ([key, *own] for key, own in labels.items())
    head = tabs(["#1.3"], [3, len(names), 0, len(labels)], ["id", *names], *described)
    return head + GENES.to_csv(sep="\t", header=False)


def assert_groups(result, **columns):
    """Each group has these columns of GENES."""
    expected = ck.compare({key: GENES.T.iloc[own] for key, own in columns.items()}, rng=1)
    assert (result["groups"], result["names"]) == (list(columns), list(GENES.index))
    np.testing.assert_allclose(result["statistics"], expected.statistics)


@pytest.mark.parametrize("option", ["strata", "clusters"])
def test_parquet_keeps_every_digit_of_a_label(option, command):
    site = np.arange(40) % 10 if option == "strata" else np.arange(40) // 4
    table = pd.DataFrame({"site": site + 2**60, "arm": ARM, "level": RNG.normal(size=40)})
    files = {"typed": parquet(table), "text": table.to_csv(index=False)}
    typed, text = (
        command("compare", name, "--group", "arm", f"--{option}", "site", files=files)[0]
        for name in files
    )
    assert typed[f"n_{option}"] == 10 and typed == text


def test_parquet_keeps_the_order_of_categories_and_of_groups(command):
    grade = pd.Categorical.from_codes(np.arange(40) // 5, list("hdbfaecg"), ordered=True)
    table = pd.DataFrame({"arm": pd.Categorical(ARM, ["b", "a"], ordered=True), "grade": grade})
    result, _ = command("compare", "file", "--group", "arm", files={"file": parquet(table)})
    expected = ck.compare(table, by="arm", serial=False)
    assert (result["groups"], result["descriptions"]) == (["b", "a"], ["lower"])
    np.testing.assert_allclose(result["statistics"], expected.statistics)


def test_parquet_labels_are_what_the_frame_has(command):
    table = pd.DataFrame({"region": ["NA", "EU"] * 20, "old": ARM == "a", "x": RNG.normal(size=40)})
    table = table.set_axis(pd.Index(np.arange(40) // 2 % 2, name="dose"))
    run = ["compare", "file", "--columns", "x", "--group"]
    assert command(*run, "region", files={"file": parquet(table)})[0]["groups"] == ["NA", "EU"]
    assert command(*run, "dose")[0]["groups"] == ["0", "1"]
    assert command(*run, "old", "--groups", 0, 1)[0]["groups"] == ["False", "True"]


def test_a_thousand_is_not_the_label_1(command):
    table = pd.DataFrame({"dose": ["1", "1,000", "10"] * 8, "x": RNG.normal(size=24)})
    result, _ = command("compare", "f", "--group", "dose", files={"f": table.to_csv(index=False)})
    assert result["groups"] == ["1", "1,000", "10"]


def test_a_long_identifier_is_tested_if_it_is_asked_for(command):
    table = pd.DataFrame({"id": 2**60 + RNG.permutation(40), "x": MASS, "y": RNG.normal(size=40)})
    result, _ = command("covariance", "f", "--columns", *table, files={"f": parquet(table)})
    expected = ck.covariance_test(table.assign(id=table["id"] - 2**60).to_numpy(), serial=False)
    np.testing.assert_allclose(result["statistics"], expected.statistics)


def test_row_numbers_after_the_labels_are_left_out(command):
    table = pd.DataFrame({"arm": ARM, "n": range(1, 41), "x": RNG.normal(size=40)})
    result, err = command("mmd", "f", "--group", "arm", files={"f": table.to_csv(index=False)})
    assert result["names"] == ["x"] and "(row numbers): 'n'" in err


@pytest.mark.parametrize("null", ["-666", "-666.0"])
def test_the_null_of_gct_is_no_label(null, command):
    files = {"file": gct(arm=[*"aaaabbbb", *[null] * 4])}
    result, _ = command("compare", "file", "--group", "arm", files=files)
    assert_groups(result, a=slice(4), b=slice(4, 8))
    assert result["n_omitted"] == 4


def test_gct_keeps_the_samples_that_it_counts(command):
    names = ["RT", "Pos", "Start", "gene", *GENES.columns[4:]]
    files = {"file": gct(names, arm="aaaaaabbbbbb")}
    result, err = command("compare", "file", "--group", "arm", files=files)
    assert_groups(result, a=slice(6), b=slice(6, 12))
    assert "annotations" not in err


def geo(*lines):
    described = ([f"!Sample_characteristics_ch{k}", *cells] for k, cells in lines)
    head = tabs(["!Series_title", "t"], *described, ["!series_matrix_table_begin"])
    return head + GENES.to_csv(sep="\t", index_label="ID_REF") + "!series_matrix_table_end\n"


def test_geo_labels_are_named_by_channel(command):
    first = [f"tissue: {name}" for name in "aaaaaabbbbbb"]
    files = {"file": geo((1, first), (2, ["tissue: u", "tissue: v"] * 6))}
    status, err = command("compare", "file", "--group", "tissue", files=files)
    assert status == 2 and "'tissue_ch1', 'tissue_ch2'" in err
    run = ["compare", "file", "--group"]
    assert_groups(command(*run, "tissue_ch1")[0], a=slice(6), b=slice(6, 12))
    assert_groups(command(*run, "tissue_ch2")[0], u=slice(0, 12, 2), v=slice(1, 12, 2))
    files = {"file": geo((1, ["tissue: reference"] * 12), (2, first))}
    assert_groups(command(*run, "tissue", files=files)[0], a=slice(6), b=slice(6, 12))


def test_a_geo_key_that_a_sample_has_twice_keeps_both_values(command):
    files = {"file": geo((1, ["drug: a"] * 12), (1, ["drug: b"] * 6 + [""] * 6))}
    result, _ = command("compare", "file", "--group", "drug", files=files)
    assert_groups(result, **{"a; b": slice(6), "a": slice(6, 12)})


@pytest.mark.parametrize("exons", [[9, 12, 9], [30, 30, 30], [2, 25_000, 3]])
@pytest.mark.parametrize(
    ("corner", "delimiter", "inner"),
    [("Geneid", "\t", ";"), ("gene", "\t", ","), ("gene", ",", ";")],
)
def test_lists_within_cells_are_not_split(exons, corner, delimiter, inner, command):
    lists = [inner.join(map(str, range(10_000, 10_000 + count))) for count in exons]
    notes = pd.DataFrame({"Chr": "1", "Start": lists, "End": lists, "Strand": "+"}, GENES.index)
    table = pd.concat([notes.assign(Length=900), GENES], axis=1)
    files = {
        "file": "# Program:featureCounts; x\n" + table.to_csv(sep=delimiter, index_label=corner),
        "sheet": pd.Series([*"aaaaaabbbbbb"], GENES.columns, name="arm").to_csv(),
    }
    options = ["--transpose"] * (corner == "gene") + ["--samples", "sheet", "--group", "arm"]
    assert_groups(command("compare", "file", *options, files=files)[0], a=slice(6), b=slice(6, 12))


@pytest.mark.parametrize("labels", ["wt wt wt wt ko", "0 0 0 0 1", "1\t1\t1\t1\t0", "x x x x\ny"])
@pytest.mark.parametrize("group", [[], ["--group", "class"]])
def test_a_cls_file_labels_the_samples_in_order(labels, group, command):
    files = {
        "data": gct(),
        "sheet": f"12 2 1\r\n# wt ko\r\n{labels}{7 * (' ' + labels.split()[-1])}",
    }
    result, err = command("compare", "data", "--samples", "sheet", *group, files=files)
    assert_groups(result, wt=slice(4), ko=slice(4, 12))
    assert ("as GSEA does" in err) == labels.startswith("1")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("4 2 1\n# a b\n0 0 1 1\n", "labels 4 samples by their order, and data has 12"),
        ("12 2 1\n# a b\n0 0 1 1\n", "announces 12 samples, but has 4"),
        ("12 2 1\n# a b\n" + "0 1 2 " * 4, "names the classes 'a', 'b', but"),
        ("#numeric\n#age\n" + "1 " * 12, "defines no groups"),
    ],
)
def test_a_cls_file_that_does_not_fit_is_refused(text, message, command):
    status, err = command("mmd", "data", "--samples", "a.cls", files={"data": gct(), "a.cls": text})
    assert status == 2 and message in err


MASS = RNG.normal(70, 5, 40).round(1)


def with_formulas(engine, rows=range(20), value=None, sheet="data"):
    """The column `twice` has formulas in these rows, with their `value` stored if it is given."""
    table = pd.DataFrame({"arm": ARM, "mass": MASS, "twice": 2 * MASS})
    with pd.ExcelWriter(content := io.BytesIO(), engine=engine) as book:
        for name in {"data", sheet}:
            table.to_excel(book, sheet_name=name, index=False)
        for k in rows:
            if engine == "openpyxl":
                book.sheets[sheet][f"C{k + 2}"] = f"=B{k + 2}*2"
            else:
                stored = value(k) if value else 0
                book.sheets[sheet].write_formula(k + 1, 2, f"=B{k + 2}*2", None, stored)
    return {"file": content.getvalue()}


@pytest.mark.parametrize("engine", ["xlsxwriter", "openpyxl"])
@pytest.mark.parametrize("rows", [range(20), range(40), [0]])
def test_formulas_that_were_never_calculated_are_refused(engine, rows, command):
    run, files = ["compare", "file", "--group", "arm"], with_formulas(engine, rows)
    for arguments in (run, [*run, "--columns", "twice"], ["covariance", "file"]):
        status, err = command(*arguments, files=files)
        assert status == 2 and "row 2, column 'twice' holds a formula that was never" in err
    assert command(*run, "--exclude", "twice")[0]["names"] == ["mass"]
    assert command(*run, "--columns", "mass")[0]["names"] == ["mass"]


def test_formulas_with_results_or_outside_the_table_are_no_obstacle(command):
    run = ["compare", "file", "--group", "arm", "--sheet", "data"]
    for files in (
        with_formulas("xlsxwriter", value=lambda k: 2 * MASS[k]),
        with_formulas("xlsxwriter", sheet="other"),
        with_formulas("openpyxl", rows=[41]),
    ):
        first, second = command(*run, files=files)[0]["statistics"]
        assert first == second


@pytest.mark.parametrize("dense", [True, False])
def test_an_h5ad_file_from_before_anndata_0_7(dense, command, tmp_path):
    pytest.importorskip("anndata")
    import h5py
    from scipy import sparse

    with h5py.File(tmp_path / "old.h5ad", "w") as file:
        if dense:
            file["X"] = GENES.T.to_numpy()
        else:
            matrix, group = sparse.csr_matrix(GENES.T.to_numpy()), file.create_group("X")
            group.attrs.update(h5sparse_format="csr", h5sparse_shape=matrix.shape)
            group.update(data=matrix.data, indices=matrix.indices, indptr=matrix.indptr)
        obs = list(zip(GENES.columns, np.arange(12) // 6, strict=True))
        file["obs"] = np.array(obs, [("index", "S4"), ("arm", "i1")])
        file["var"] = np.array([(name,) for name in GENES.index], [("index", "S4")])
        file["uns/arm_categories"] = np.array([b"a", b"b"])
    assert_groups(command("compare", "old.h5ad", "--group", "arm")[0], a=slice(6), b=slice(6, 12))


def test_the_raw_and_the_backed_parts_of_an_h5ad_file(tmp_path):
    anndata = pytest.importorskip("anndata")
    from scipy import sparse

    obs = pd.DataFrame({"arm": pd.Categorical([*"aaaaaabbbbbb"])}, GENES.columns)
    cells = anndata.AnnData(sparse.csr_matrix(GENES.T.to_numpy()), obs, GENES[[]])
    cells.raw = cells
    with anndata.settings.override(allow_write_nullable_strings=True):
        cells.write_h5ad(tmp_path / "cells.h5ad")
    backed = anndata.read_h5ad(tmp_path / "cells.h5ad", backed="r")
    expected = ck.compare(GENES.T, by=obs["arm"]).statistics
    for data, by in [(cells.raw, "arm"), (backed.raw, "arm"), (backed.X, obs["arm"])]:
        np.testing.assert_allclose(ck.compare(data, by=by).statistics, expected)
    backed.file.close()

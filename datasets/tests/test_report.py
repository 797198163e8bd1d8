from xml.etree import ElementTree

import pytest

from strandz_datasets.bench import comparisons, results
from strandz_datasets.bench.results import Result, Scope


def result(file, codec="strandz", scope=Scope.BYTES, size=1000, compressed=100, speed=10.0):
    return Result(file, scope, codec, 1, size, compressed, speed, 2 * speed, "v", "m")


def test_totals_are_all_bytes_over_all_compressed_bytes_and_all_time():
    (overall,) = comparisons.compare([result("a"), result("b", size=3000, compressed=900, speed=30.0)])
    (total,) = overall.totals
    assert (total.ratio, total.compress_mb_s, total.decompress_mb_s) == (4, 20, 40)


def test_codecs_are_added_up_over_the_same_files_only():
    rows = [result(file, codec) for file in ("table", "other") for codec in ("strandz", "zstd")]
    rows += [result("partly"), result("table", "Parquet+zstd", Scope.VALUES)]
    rows += [result("table", codec, Scope.COLUMNS, size=400) for codec in ("strandz", "pcodec")]
    found = {each.name: {row.codec: row.bytes for row in each.totals} for each in comparisons.compare(rows)}
    assert found == {
        "overall": {"strandz": 2000, "zstd": 2000},
        "tables": {"strandz": 1000, "zstd": 1000, "Parquet+zstd": 1000},
        "columns": {"strandz": 400, "pcodec": 400},
    }


def test_a_name_stays_text_in_the_tsv_the_page_and_the_plot(run, tmp_path):
    name = '=1|<b>$x^$[a](b)"表'
    rows = [result(name), result(name, "Parquet+zstd", Scope.VALUES)]
    results.save(rows, tmp_path / "results.tsv")
    assert (tmp_path / "results.tsv").read_text("utf-8").splitlines()[1].startswith(f"./{name}\t")
    assert results.load(tmp_path / "results.tsv") == rows

    assert run("draw", tmp_path / "results.tsv", "-o", tmp_path)[0] == 0
    assert r'| =1\|\<b\>\$x^\$\[a\](b)"表 | 1,000 | 100 |' in (tmp_path / "results.md").read_text("utf-8")
    texts = {path.stem: set(ElementTree.parse(path).getroot().itertext()) for path in tmp_path.glob("*.svg")}
    assert name in texts["files-1"]
    assert "Parquet+zstd (values only)" in texts["tables"] - texts["overall"]


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: "", "holds no results"),
        (lambda text: text.replace("\tm\n", "\n"), "line 2: it has 9 fields"),
        (lambda text: text.replace("\t100\t", "\t0\t"), "line 2: sizes and speeds must be above zero"),
        (lambda text: text.replace("\t10\t", "\tnan\t"), "line 2: sizes and speeds must be above zero"),
        (lambda text: text + text.splitlines()[1], "line 3: strandz -1 on a appears twice"),
    ],
)
def test_damaged_results_are_refused_with_their_cause(run, tmp_path, damage, cause):
    saved = tmp_path / "results.tsv"
    results.save([result("a")], saved)
    saved.write_text(damage(saved.read_text()))
    code, messages = run("draw", saved, "-o", tmp_path)
    assert code == 1 and cause in messages

import bz2
import gzip
import io
import json
import lzma
import tracemalloc
import zipfile
from datetime import date

import polars as pl
import pytest
import xlsxwriter

from sources.files import read_file
from sources.settings import SourceSettings
from surveillance.errors import InputError
from tests.sources.reading import mentions, refusal, rows

FRAME = pl.DataFrame(
    {
        "region": ["Québec", "Québec"],
        "date": [date(2020, 4, 8), date(2020, 4, 9)],
        "cases": [5.0, None],
        "tests": [1200, 12_345_678],
    }
)
EXPECTED = [("CA-QC", "2020-04-08", 5, 1200), ("CA-QC", "2020-04-09", None, 12_345_678)]
CSV = FRAME.write_csv().encode()
CELLS = [FRAME.columns, *FRAME.rows()]


def parquet(frame):
    frame.write_parquet(buffer := io.BytesIO())
    return buffer.getvalue()


def zipped(**members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def workbook(finish=None, **sheets):
    """Each table starts at B3."""
    with xlsxwriter.Workbook(buffer := io.BytesIO(), {"default_date_format": "d/m/yy"}) as book:
        for name, cells in sheets.items():
            sheet = book.add_worksheet(name)
            for index, row in enumerate(cells):
                sheet.write_row(index + 2, 1, row)
        if finish:
            finish(sheet)
    return buffer.getvalue()


def as_json(document):
    return json.dumps(document, default=str)


FORMATS = {
    "gzip": lambda: gzip.compress(CSV),
    "bzip2": lambda: bz2.compress(CSV),
    "xz": lambda: lzma.compress(CSV),
    "zip": lambda: zipped(counts=CSV),
    "parquet": lambda: parquet(FRAME),
    "parquet with zones": lambda: parquet(
        FRAME.with_columns(
            pl.col("date").cast(pl.Datetime).dt.replace_time_zone("Asia/Tokyo"),
            pl.col("region").cast(pl.Categorical),
            nested=pl.concat_list("tests"),
        )
    ),
    "xlsx": lambda: workbook(About=[["Notes"]], Empty=[], Data=[["Title"], [], *CELLS]),
    "json records": FRAME.write_json,
    "json lines": FRAME.write_ndjson,
    "json envelope": lambda: as_json({"updated": "today", "data": FRAME.to_dicts()}),
    "json columns": lambda: as_json(FRAME.to_dict(as_series=False)),
    "json rows": lambda: as_json(CELLS),
    "arcgis": lambda: as_json({"features": [{"attributes": row} for row in FRAME.to_dicts()]}),
    **{
        f"pandas {orient}": lambda orient=orient: FRAME.to_pandas().to_json(
            orient=orient, date_format="iso"
        )
        for orient in ("columns", "index", "split", "table")
    },
}


@pytest.mark.parametrize("name", FORMATS)
def test_formats_are_told_from_the_bytes(name):
    assert rows(FORMATS[name]()) == EXPECTED


@pytest.mark.parametrize("name", ["gzip", "xz", "zip", "parquet", "xlsx", "json records"])
def test_half_a_file_is_refused(name):
    content = FORMATS[name]()
    assert mentions(refusal(content[: len(content) // 2]), "file.csv", "cut short")


def test_several_tables_are_never_chosen_between():
    assert mentions(refusal(zipped(a=CSV, b=CSV)), "'a', 'b'")
    book = workbook(Old=CELLS[:2], New=CELLS)
    assert mentions(refusal(book), "'Old', 'New'", "sources.sheet")
    assert rows(book, sheet="new") == EXPECTED
    assert mentions(refusal(book, sheet="Newer"), "no sheet 'Newer'", "'Old', 'New'")


@pytest.mark.parametrize(("value", "shown"), [("#DIV/0!", "#DIV/0!"), ("", "uncalculated")])
def test_a_cell_without_a_value_does_not_pass_for_a_blank(value, shown):
    book = workbook(lambda sheet: sheet.write_formula("E5", "=1/0", None, value), Data=CELLS)
    assert mentions(refusal(book), "row 5", shown)


def test_a_typed_fraction_is_not_read_as_thousands():
    assert "whole number" in refusal(parquet(FRAME.with_columns(cases=1.234)))


@pytest.mark.parametrize("name", ["gzip", "bzip2", "xz", "zip", "parquet", "xlsx"])
def test_limit_on_unpacked_bytes(name):
    message = refusal(FORMATS[name](), limits={"unpacked_megabytes": 0.00005})
    assert "sources.limits.unpacked_megabytes" in message


@pytest.mark.parametrize("name", ["gzip", "parquet", "xlsx", "json records"])
def test_limit_on_rows(name):
    assert "sources.limits.rows" in refusal(FORMATS[name](), limits={"rows": 1})


@pytest.mark.parametrize("name", ["gzip", "parquet", "xlsx", "json records"])
def test_limit_on_columns(name):
    assert "sources.limits.columns" in refusal(FORMATS[name](), limits={"columns": 3})


@pytest.mark.slow
@pytest.mark.parametrize("pack", [gzip.compress, lambda text: zipped(a=text)], ids=["gzip", "zip"])
@pytest.mark.parametrize(
    ("unit", "limit"), [(b"ON,2020-01-01,1,2\n", "rows"), (b"1,", "columns"), (b"x", "columns")]
)
def test_a_packed_file_past_a_limit_is_refused_before_it_is_held(pack, unit, limit):
    packed = pack(CSV + unit * (30_000_000 // len(unit)))
    tracemalloc.start()
    message = refusal(packed, limits={"rows": 1000})
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert f"sources.limits.{limit}" in message
    assert peak < 20_000_000


def test_a_long_line_far_down_and_a_wide_table_of_dates_are_refused():
    assert "limits.columns" in refusal(CSV * 2000 + b"x" * 2_000_000 + b"\n" + CSV)
    wide = "region,2021-01-01,2021-01-02,2021-01-03\nON,1,2,3\nQC,1,2,3\n"
    assert "limits.rows" in refusal(wide, dates_across="cases", limits={"rows": 5})


def test_a_repeated_text_in_parquet_is_measured_before_it_is_copied():
    frame = pl.concat([FRAME] * 5000).with_columns(region=pl.lit("x" * 1000))
    assert "unpacked_megabytes" in refusal(parquet(frame), limits={"unpacked_megabytes": 5})


@pytest.mark.slow
def test_one_far_cell_does_not_exhaust_memory():
    book = workbook(lambda sheet: sheet.write("XFD1048576", 1), Data=CELLS)
    assert "sources.limits.unpacked_megabytes" in refusal(book)


def test_reading_from_disk(tmp_path):
    settings = SourceSettings()
    (path := tmp_path / "a.csv").write_bytes(CSV)
    assert read_file(path, settings).content == CSV
    with path.open("wb") as sparse:
        sparse.truncate(10**11)
    for wrong, cause in ((path, "megabytes"), (tmp_path, "folder"), (tmp_path / "b", "no such")):
        with pytest.raises(InputError, match=cause):
            read_file(wrong, settings)

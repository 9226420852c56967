import codecs

import polars as pl
import pytest

from surveillance.spreadsheets.frames import spreadsheet_safe
from tests.sources.reading import HEADER, mentions, parse, refusal, rows

BODY = "Québec,2020-04-13,5,1200\nOntario,2020-04-13,7,1300\nOntario,2020-04-14,8,1400\n"
CLEAN = HEADER + BODY
EXPECTED = [
    ("CA-ON", "2020-04-13", 7, 1300),
    ("CA-ON", "2020-04-14", 8, 1400),
    ("CA-QC", "2020-04-13", 5, 1200),
]


def numbered(header_start):
    lines = BODY.splitlines(keepends=True)
    return header_start + HEADER + "".join(f"{n},{line}" for n, line in enumerate(lines, 1))


SAVED_AS = {
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "two marks": codecs.BOM_UTF8 * 2 + CLEAN.encode(),
    "utf-8 opened as cp1252": CLEAN.encode("utf-8-sig").decode("cp1252"),
    "one stray byte": "Données\n".encode("cp1252") + CLEAN.encode(),
    "doubled carriage returns": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "pipes": CLEAN.replace(",", "|"),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "code fence": f"```csv\n{CLEAN}```\n",
    "title with a stray quote": '"Weekly figures\n' + CLEAN,
    "title with more commas": "a,b,c,d,e,f,g,h,i,j,k,l,m,n\n" + CLEAN.replace(",", ";"),
    "units row": HEADER + ",,(people),(specimens)\n" + BODY,
    "two files joined": CLEAN + CLEAN,
    "section heading": CLEAN.replace("Ontario,2020-04-13", "Central Canada\nOntario,2020-04-13"),
    "pandas index": numbered(","),
    "write.table index": numbered(""),
    "trailing separators": HEADER + BODY.replace("\n", ",\n"),
    "space before a quote": CLEAN.replace(",1200", ', "1,200"'),
    "line break in a note": "note," + HEADER + '"a\nb, ""c""",' + BODY.replace("\nO", "\n,O"),
    "quote inside a note": "note," + HEADER + '5" swab,' + BODY.replace("\nO", "\n,O"),
    "unlabelled total": CLEAN + ",,20,3900\n",
    "dated total": CLEAN + "Total,2020-04-13,12,2500\n",
    "subtotal": HEADER + "Ontario,Total,15,2700\n" + BODY,
    "footnote with commas": CLEAN + "\nSource: Ministry of Health, 2020, 12, 3, provisional",
    "dated footnote": CLEAN + "Last updated,2020-04-20\n",
    "blank rows from R": CLEAN + "NA,NA,NA,NA\n",
}


@pytest.mark.parametrize("how", SAVED_AS)
def test_an_untidy_file_reads_as_the_clean_one(how):
    assert rows(SAVED_AS[how]) == EXPECTED


def test_everything_left_out_is_noted():
    text = "Title\n" + CLEAN + "Ontario,2020-04-14,8,1400\nTotal,,20,3900\n* provisional\n"
    notes = " ".join(parse(text.encode("cp1252")).notes)
    assert mentions(notes, "1 row above", "'Total'", "provisional", "repeat", "Windows-1252")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (" \r\n\r\n", "empty"),
        (",,,\n,,,\n", "empty"),
        (HEADER, "no rows"),
        (HEADER + "Total,,1,2\n", "no rows"),
        ("<!DOCTYPE html><title>503 Unavailable</title>", "HTML or XML page ('503 Unavailable')"),
        ("Moved Permanently. Redirecting to /new.csv", "redirect"),
        ("404: Not Found", "server's error"),
        ('{"error": true, "message": "Too many requests"}', "Too many requests"),
        (bytes(range(256)) * 4, "not text"),
        (b"%PDF-1.7", "PDF"),
        (b"\xd0\xcf\x11\xe0", ".xls"),
        (CLEAN.encode("utf-16")[:-1], "cut short"),
        ("region,cases,tests\nUS-NY,1,2\n", "column needed in a file of your own counts: 'date'"),
        ("date,state,negative,totalTestResults\n20200401,NY,1,2\n", "Project file: 'positive'"),
    ],
)
def test_what_is_not_data_is_refused_with_its_cause(content, cause):
    assert mentions(refusal(content), "file.csv", cause)


@pytest.mark.parametrize("rest", ["On", "Ontario,2020-04", "Ontario,2020-04-15,9", '"Ontar'])
def test_a_file_cut_within_a_row_is_refused(rest):
    assert mentions(refusal(CLEAN + rest), "row 5", "cut short")


def test_an_unquoted_thousands_comma_cannot_shift_cells():
    assert mentions(refusal(CLEAN.replace("1300", "1,300")), "row 3", "5 cells")
    into_an_empty_note = CLEAN.replace("\n", ",\n").replace("tests,", "tests,note")
    assert mentions(refusal(into_an_empty_note.replace("1300", "1,300")), "row 3", "6 cells")


def test_a_row_that_lacks_a_cell_is_refused():
    assert mentions(refusal(CLEAN.replace(",7,", ",")), "row 3", "3 of 4")


def test_stray_quotes_cannot_swallow_rows():
    text = (
        "note," + HEADER + '"a,US-NY,2020-04-13,1,2\n,US-NY,2020-04-14,1,2\n"b,US-NY,2020-04-15,1,2'
    )
    assert mentions(refusal(text), "row 2", "quotation mark")


def test_row_numbers_are_those_of_the_file():
    text = f'Title\n\nnote,{HEADER}"two\nlines",US-NY,2020-04-13,1,2\n\n,US-NY,2020-04-14,many,2\n'
    assert mentions(refusal(text), "row 7", "'many'")


def test_another_script_needs_its_encoding():
    content = "region,date,cases,tests,population\nСофия,2020-04-13,1,2,900\n".encode("cp1251")
    assert mentions(refusal(content), "row 2", "sources.encoding")
    assert rows(content, encoding="cp1251") == [("София", "2020-04-13", 1, 2)]


def test_two_columns_of_one_name_must_agree():
    text = "region,date,cases,tests,Cases\nUS-NY,2020-04-13,1,2,{}\n"
    assert rows(text.format(1)) == [("US-NY", "2020-04-13", 1, 2)]
    assert mentions(refusal(text.format(9)), "row 2", "two columns")


def test_a_percent_column_is_not_taken_for_the_count():
    assert rows("region,date,% cases,cases,tests\nUS-NY,2020-04-13,50,1,2\n")[0][2] == 1


def test_formulas_are_neutralised_for_spreadsheets():
    frame = pl.DataFrame({"=h": ["=1+1", " @x", "-2+3", "-2.5", "a=b", None], "n": [-1] * 6})
    safe = spreadsheet_safe(frame)
    assert safe["'=h"].to_list() == ["'=1+1", "' @x", "'-2+3", "-2.5", "a=b", None]
    assert safe["n"].equals(frame["n"])

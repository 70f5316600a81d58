import pytest

from leadline.core.errors import InputError
from leadline.tables import Tables
from tests.support.tables import catches, read, refusal

CLEAN = "year,catch,cpue\n2000,10,1.5\n2001,20,2.5\n"


@pytest.mark.parametrize(
    "above",
    [
        "Whiskery shark\n\n",
        "Year,2024\n",
        "Catch; effort, and more\n,,\n",
        '"Gummy" shark\n',
        "1,2,3\n",
    ],
)
@pytest.mark.parametrize(
    "below",
    [
        "Total,30,\n",
        "\nMean,15,2\nSource: Simpfendorfer et al., 1999\n",
        "* provisional\n",
        "2002 is not yet in\n",
        ",,\nUnpublished\n",
        "Exported:,2024-01-31\n",
    ],
)
def test_titles_totals_and_notes_are_skipped(tmp_path, above, below):
    assert catches(tmp_path, above + CLEAN + below) == [10, 20]


def test_notes_say_what_was_understood_and_skipped(tmp_path):
    (tmp_path / "a.csv").write_text(
        "Sharks\nyear;catch;boats\n2001;1.234;3\n2000;900,5;4\n\nTotal;2.134,5\n"
    )
    tables = Tables(tmp_path)
    tables.read("a.csv", ["year"])
    tables.read("a.csv", ["year", "catch"]).by_year("year").numbers("catch")
    assert tables.notes() == [
        "a.csv: read as UTF-8 text with semicolons between columns; header in row 2, "
        "2 rows of data in rows 3 to 4.",
        "a.csv: skipped above the table: row 1 ('Sharks').",
        "a.csv: skipped below the table: row 6 ('Total').",
        "a.csv: one row a year, from 2000 to 2001.",
        "a.csv: the rows were put in order of year.",
        "a.csv: in column 'catch', '1.234' was read as 1234.",
        "a.csv: columns used: 'year', 'catch'; not used: 'boats'.",
    ]


@pytest.mark.parametrize(
    "last",
    [
        "2002 (to 30 June),30,",
        "2002 to June,30 t,1.5*",
        "#2002,30,1",
        "Draft: 2002,30,",
        ",30,",
        "2002?,,",
    ],
)
def test_a_damaged_last_row_is_not_taken_for_a_note(tmp_path, last):
    assert "row 4, column 'year'" in refusal(tmp_path, CLEAN + last)


def test_a_remark_beside_the_last_year_does_not_hide_it(tmp_path):
    content = "remark,year,catch,cpue\n,2000,10,1.5\nNote: provisional,2001,20,\n"
    assert catches(tmp_path, content) == [10, 20]


def test_a_table_of_words_keeps_its_last_row(tmp_path):
    content = (
        "region,species\nGulf,Milk\n\nCape York east,Creek whaler shark\n\nFrom the logbooks\n"
    )
    assert read(tmp_path, content, ["region"]).text("species") == ("Milk", "Creek whaler shark")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "\n" + CLEAN, "row 5: repeats the header of row 1"),
        ("year,catch\n1990,5\n\n" + CLEAN, "row 4: repeats the header of row 1"),
        ("1999,5,0.5\n" + CLEAN, "row 1: looks like data, but is above the header"),
        ("year,catch\n", "row 1: there are no rows below the header"),
        ("year,catch\n,kg\n2000,10\n", "row 2: has words such as 'kg'"),
        ("year,catch\n2000,1\nSubtotal,1\n2001,2\n", "row 3, column 'year': 'Subtotal'"),
        ("Sharks\nyear;cacth\n2000;1\n", "row 2: there is no column 'catch'. Did you mean 'cacth'"),
        ("year,catch,catch\n2000,1,2\n", "row 1, column 'catch': 2 columns have this name"),
        (CLEAN + "2002,1,234,2.5\n", "row 4: has 4 cells, but the header has 3"),
        (CLEAN + "2002,1,234,\n", "row 4: has 4 cells"),
        ("year,catch,remark\n2000,1,234,\n2001,2,345,\n", "row 2: has 4 cells"),
        (CLEAN + "2002,2.5\n", "row 4: has 2 cells"),
        ('year,catch,remark\n2000,1,"6 inch\n2001,2,\n', "row 2: a quotation mark"),
        ('year,catch,remark\n2000,1,"6 inch\n2001,2,7 inch"\n', "row 2: a quotation mark"),
    ],
)
def test_tables_that_could_be_misread_are_refused(tmp_path, content, message):
    assert f"data.csv: {message}" in refusal(tmp_path, content)


@pytest.mark.parametrize(
    "content",
    [
        "year,catch,cpue\n2000,10,1.5,\n2001,20,2.5,\n",
        "year,catch,remark\n2000,10\n2001,20,late\n",
        ",,\n,year,catch\n,2000,10\n,,\n,2001,20\n",
        "\u200b YEAR ,Catch\u00a0\n2000, 10\n2001 ,20 \n",
        "year,catch,x,x\n2000,10,?,?\n2001,20,?,?\n",
    ],
)
def test_harmless_untidiness(tmp_path, content):
    assert catches(tmp_path, content) == [10, 20]


def test_rows_are_numbered_as_a_spreadsheet_shows_them(tmp_path):
    content = 'sep=;\nSharks\n\nyear;catch;remark\n2000;1;"two\nlines"\n\n2001;x;\n'
    assert "row 6, column 'catch'" in refusal(tmp_path, content)


def test_exact_spelling_counts_only_where_it_tells_columns_apart(tmp_path):
    table = read(tmp_path, "K,k,Age  Max\n1,2,3\n", ["k"])
    assert [table.numbers(name)[0] for name in ("K", "k", "age_max")] == [1, 2, 3]
    assert not table.has("age")
    with pytest.raises(InputError, match="no column 'age'"):
        table.numbers("age")

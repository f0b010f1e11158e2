"""A table that is written in a random form reads back as it was."""

import bz2
import csv
import gzip
import io
import lzma
from pathlib import Path
from unittest import mock

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array

from polybench.datasets.parsing import delimited, text
from polybench.datasets.parsing.tables import TableOptions, read_table
from polybench.support.errors import DataError

SEEDED = settings(
    max_examples=100,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)
WORDS = ["3+", "a, b", "cat", "Dog", "été", "half-true", 'say "no"', "x;y"]  # in alphabetical order
NOTES = ["", "1.5", "1,5", "a|b", 'a 5" nail', "first\nsecond", "?"]
THOUSANDTHS = st.integers(-9999, 9999).map(lambda n: n / 1000)  # These read both ways.
NUMBERS = st.one_of(
    st.integers(-(10**7), 10**7),
    THOUSANDTHS,
    st.floats(allow_nan=False, allow_infinity=False),
)


@st.composite
def tables(draw):
    """Features, labels, and the rows of cells that spell them, with the options that read those."""
    m, n = draw(st.integers(2, 30)), draw(st.integers(1, 3))
    values = draw(st.sampled_from([NUMBERS, THOUSANDTHS]))
    labels = draw(st.sampled_from([values, st.sampled_from(WORDS)]))
    X = [[draw(values) for _ in range(n)] for _ in range(m)]
    y = [draw(labels) for _ in range(m)]
    decimal, other = draw(st.permutations(".,"))
    thousands = draw(st.sampled_from(["", "", other, " ", "'"]))
    target, header, noted = draw(st.integers(0, n)), draw(st.booleans()), draw(st.booleans())

    def cells(x, label, note):
        marks = {ord(","): thousands, ord("."): decimal}
        row = [*x[:target], label, *x[target:], *[note] * noted]
        return [cell if isinstance(cell, str) else f"{cell:,}".translate(marks) for cell in row]

    names = cells([f"x{j}" for j in range(n)], "label", "note")
    notes = ["first", *(draw(st.sampled_from(NOTES)) for _ in range(m - 1))]
    rows = [names] * header + list(map(cells, X, y, notes))
    options = TableOptions("label", None, decimal, thousands or None, ["note"] * noted)
    if not header:
        options = options._replace(target=str(target), header=False, drop=["-1"] * noted)
    return X, y, rows, options


@st.composite
def forms(draw):
    """A function that saves rows of cells in some way, and reads the file."""
    separator, end = draw(st.sampled_from(",;\t|")), draw(st.sampled_from(["\n", "\r\n", "\r"]))
    quoting = draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    pack = draw(st.sampled_from([bytes, gzip.compress, bz2.compress, lzma.compress]))
    title, padding = (
        draw(st.sampled_from([[], [["Export of March"]]])),
        [""] * draw(st.integers(0, 2)),
    )
    gaps = draw(st.dictionaries(st.integers(0, 30), st.integers(0, 5), max_size=2))
    last_end, block = draw(st.booleans()), draw(st.sampled_from([300, 1 << 20]))

    def read(rows, options):
        stream = io.StringIO()
        writer = csv.writer(stream, delimiter=separator, quoting=quoting)
        for i, row in enumerate([*title, *rows]):
            writer.writerows([[""] * gaps[i]] if i in gaps else [])
            writer.writerow(row + padding)
        content = stream.getvalue().replace("\r\n", end).removesuffix(end * (not last_end))
        Path("t.csv").write_bytes(pack(content.encode(encoding)))
        with (
            mock.patch.object(text, "BLOCK_BYTES", block),
            mock.patch.object(delimited, "_ROWS_WANTED", 3),
        ):
            return read_table(Path("t.csv"), options)

    read.separator = separator
    return read


def _assert_same(table, X, y):
    found = csr_array((table.data, table.indices, table.indptr), shape=(len(y), table.width))
    assert found.toarray().tolist() == X
    assert [table.words[int(v)] if table.words else v for v in table.labels] == y
    assert table.words == [word for word in WORDS if word in y]


@SEEDED
@given(tables(), forms())
def test_with_its_marks_given_it_reads_back_exactly(table, read):
    X, y, rows, options = table
    _assert_same(read(rows, options), X, y)


@SEEDED
@given(tables(), forms())
def test_without_them_it_is_right_or_the_options_are_named(table, read):
    X, y, rows, options = table
    try:
        found = read(rows, options._replace(decimal=None, thousands=None))
    except DataError as error:
        assert "`thousands" in str(error)
    else:
        # Between commas, a point is the decimal mark unless a cell shows otherwise.
        if (read.separator, options.thousands) != (",", "."):
            _assert_same(found, X, y)


@SEEDED
@given(tables(), forms(), st.data())
def test_a_lost_or_further_cell_never_passes(table, read, data):
    _, _, rows, options = table
    row = rows[data.draw(st.integers(1, len(rows) - 1))]
    if data.draw(st.booleans()) or options.drop:
        row += ["", "", "7"]
    else:
        del row[data.draw(st.integers(0, len(row) - 1))]
    with pytest.raises(DataError):
        read(rows, options)

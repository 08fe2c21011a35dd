"""Tables of iterates, as people save them."""

from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import harness
from harness.errors import HarnessError
from harness.judge.digits import agrees
from harness.problems.named import BUILT_IN
from harness.records.decimals import read_number
from harness.records.files import read_text
from harness.records.reading import parse_log
from harness.resources import TABLES
from harness.sides.texts import Port

ROWS = [["-1.20", "1.00", "24.2"], ["-1.11", "1.04", "8.00"], ["-1.15", "1.13", "7.88"]]
START = (-1.2, 1)
CLEAN = [[Decimal(cell).as_tuple() for cell in row] for row in ROWS]


def digits(text):
    return [[cell.as_tuple() for cell in row] for row in parse_log("t", text, START).rows]


@given(
    style=st.sampled_from(
        [
            (",", "."),
            (", ", "."),
            (";", ","),
            (";", "."),
            ("\t", ","),
            ("\t", "."),
            ("   ", "."),
            (" ", ","),
            (" | ", "."),
        ]
    ),
    header=st.sampled_from(
        [None, ["x1", "x2", "f"], ["X(1)", "X(2)", "F(X)"], ["x[0]", "x[1]", "fun"]]
    ),
    title=st.sampled_from(["", "Itérations, run 2\n\n", "# from my port\n"]),
    counter=st.booleans(),
    exponent=st.sampled_from(["", "D+00", "e0"]),
    gap=st.sampled_from(["\n", "\n\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252", "cp437"]),
)
def test_every_form_reads_as_the_clean_file(
    tmp_path_factory, style, header, title, counter, exponent, gap, encoding
):
    separator, mark = style
    rows = [
        [str(k)] * counter + [cell.replace(".", mark) + exponent for cell in row]
        for k, row in enumerate(ROWS, 1)
    ]
    if header:
        rows.insert(0, ["k"] * counter + header)
    path = tmp_path_factory.getbasetemp() / "iterates.csv"
    path.write_bytes((title + gap.join(map(separator.join, rows)) + gap).encode(encoding))
    assert digits(read_text(path)) == CLEAN


def test_named_columns_in_any_order_among_others():
    text = "note,F,x2,x1\n" + "".join(f'"a, b",{f},"{x2}",{x1}\n' for x1, x2, f in ROWS)
    assert digits(text) == CLEAN


def test_f_is_optional_and_a_header_may_repeat():
    text = "".join(f"x1 x2\n{x1} {x2}\n" for x1, x2, _ in ROWS)
    assert digits(text) == [row[:2] for row in CLEAN]


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("0.15-102", "1.5e-103"),
        ("\u22121,5", "-1.5"),
        ("1.234,5", "1234.5"),
        ("1,234.5", "1234.5"),
        (".5d1", "5"),
        ("-Infinity", "-inf"),
        ("0x1.8p+1", "3"),
    ],
)
def test_spellings(cell, value):
    assert read_number(cell) == Decimal(value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n \n", "is empty"),
        ("x1,x2,f\n", "line 1: the file ends with no row"),
        ("1.5,2.5\n1.5,oops\n", "line 2: 'oops' is not a number"),
        ("1.5,oops\n1.5,2.5\n", "line 1: 'oops' is not a number"),
        ("oops,2.5,3.5\n1.5,2.5,3.5\n", "line 1: 'oops' is not a number"),
        ("1.5,2.5,3.5\n1.5,2.5\n", "line 2: expected 3 columns"),
        ("1.5,2.5\n1.5,2.5,3.5\n", "line 2: it has more columns"),
        ("1.5,,3.5\n", "line 1: '' is not a number"),
        ("1.5\t1,234\n", "line 1: '1,234' could have a thousands separator"),
        ("x1,x2\n#DIV/0!,2.5\n1.5,2.5\n", "line 2: '#DIV/0!' is not a number"),
        ("-1,2,1,0,24,2\n", "line 1: expected x1..x2 and perhaps F, found 6"),
        ("x1,x2,x3,f\n1,2,3,4\n", "line 1: the header has x1, x2, x3"),
        ("CALL NO X1 X2 F\n1 2.5 3.5 4.5\n", "line 1: the titles do not match the 4 columns"),
        ("x1,x2,f,fun\n1,2,3,4\n", "could each be F"),
        ("1 0.5 0.5\n2 0.5 0.5\n", "x1 or a counter"),
        ("1.5 2.5\n******** 2.5\n", "line 2: '\\*+' is not a number"),
    ],
)
def test_what_is_unclear_is_refused_with_its_line(text, message):
    with pytest.raises(HarnessError, match=message):
        parse_log("t", text, START)


@given(st.floats(width=32), st.sampled_from(["{!s}", "{:.3e}", "{:.5f}", "{:.20g}"]))
def test_a_number_agrees_with_its_own_digits(value, form):
    assert agrees(read_number(form.format(np.float32(value))), np.float32(value))


def test_agreement_is_to_the_digits_given():
    assert [
        agrees(Decimal(text), np.float64(1.2346))
        for text in ("1.2", "1.20", "1.235", "1.234", "nan")
    ] == [True, False, True, False, False]


def test_diff_with_a_table(powell70, tmp_path):
    path, rows = tmp_path / "mine.txt", Port().run(BUILT_IN["quartic"]).iterates()
    np.savetxt(path, rows, "%.6e")
    assert harness.diff("quartic", b=path)
    np.savetxt(path, rows[:-1], "%.6e")
    assert harness.diff("quartic", b=path).difference.quantity.name == "COUNT"
    rows[6, 2] *= 1.00001
    np.savetxt(path, rows, "%.6e")
    status, out, _ = powell70("diff", "quartic", path, "port")
    assert (status, "evaluation 7 (line 7 of the table): x3 differs" in out) == (1, True)


def test_best_so_far_finds_the_misprint_in_table_2(powell70):
    words = "diff", "rosenbrock", TABLES / "table2-double.csv"
    assert "agrees for longer with --best" in powell70(*words).out
    found = harness.diff("rosenbrock", b=words[2], best=True).difference
    assert (found.evaluation, found.what) == (26, "x2")


@pytest.mark.parametrize(
    ("head", "row", "foot"),
    [
        (",0,1,2", "{k},{x1},{x2},{f}", ""),
        ("0,1,2", "{x1},{x2},{f}", ""),
        ("Run 1 of 2", "{k} {x1} {x2} {f}", "Converged after 3 calls"),
        ("STEP 0.1 ACC 0.01\nk x1 x2 func", "{k} {x1} {x2} {f}", "Converged"),
        ("CALL NO  X(1)  X(2)  F VALUE  GNORM", "{k} {x1} {x2} {f} 1.0", ""),
        ("X(1) X(2) F(X)", "{x1} {x2} {f}", ""),
        ('"x1" "x2" "f"', '"{k}" {x1} {x2} {f}', ""),
    ],
)
def test_headings_and_footers(head, row, foot):
    rows = [row.format(k=k, x1=x1, x2=x2, f=f) for k, (x1, x2, f) in enumerate(ROWS)]
    assert digits("\n".join([head, *rows, foot])) == CLEAN


def test_a_start_of_0_1_is_no_header():
    assert len(parse_log("t", "0,1\n0.5,1.5\n", (0, 1)).rows) == 2


@pytest.mark.parametrize("form", ["%.15g", "%g"])
@pytest.mark.parametrize("cell", [(30, 2), (38, 0)])
def test_a_bare_whole_number_among_long_ones_does_not_agree(powell70, tmp_path, cell, form):
    path, rows = tmp_path / "mine.csv", Port().run(BUILT_IN["rosenbrock"]).iterates()
    rows[cell] = round(rows[cell])
    np.savetxt(path, rows, form, ",")
    assert powell70("diff", "rosenbrock", path).status == 1


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("y,x,f", "{x2},{x1},{f}"),
        (",f,Y,X,gnorm", "{k},{f},{x2},{x1},0.5"),
        ("# y x f", "{x2} {x1} {f}"),
        ("alpha;loss;beta", "{x1};{f};{x2}"),
        ("Minimizing over x and y", "{x1} {x2} {f}"),
    ],
)
def test_variables_with_other_names(head, row):
    rows = [row.format(k=k, x1=x1, x2=x2, f=f) for k, (x1, x2, f) in enumerate(ROWS)]
    assert digits("\n".join([head, *rows])) == CLEAN


@pytest.mark.parametrize(
    "text", ["a,f\n1.5,2.5\n", "f,a,b\n1.5,2.5,\n", ",f,a\n0,1.5,2.5\n1,1.5,2.5\n2,1.5,2.5\n"]
)
def test_a_column_called_f_is_not_taken_for_a_variable(text):
    with pytest.raises(HarnessError, match=r"expected x1\.\.x2 beside F"):
        parse_log("t", text, START)

"""The stated limits on the size of files. Memory is counted, and nothing is timed."""

import tracemalloc
from dataclasses import replace

import pytest

from harness.errors import HarnessError
from harness.problems.generated import generate
from harness.records import labelled_logs, printout, text_tables
from harness.records.iterates import LARGEST_LOG, MOST_LINES, MOST_ROWS
from harness.records.reading import open_record, parse_log
from harness.records.saved import save_run
from harness.runs.arithmetic import Arithmetic
from harness.sides.texts import Port


def read(path):
    record = open_record(str(path))
    return parse_log("t", record, (0.5, 0.5)) if not isinstance(record, list) else record[0]


def peak_memory(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_a_table_of_exactly_the_most_rows(tmp_path):
    (tmp_path / "t").write_text("My port\nx1,x2\n" + "1,2\n" * MOST_ROWS + "Done\n")
    assert len(read(tmp_path / "t").rows) == MOST_ROWS


@pytest.mark.parametrize(
    "row",
    [
        "1.5 2.5\n# a comment\n",
        "x = 1.5 2.5\nf = 3\n",
        "[1.5, 2.5] 3\n",
        " AT THE START OF ITERATION {} F = 0.1E+01\n X = 0.1E+01 0.1E+01\n",
    ],
)
def test_only_rows_count_against_the_limit(tmp_path, monkeypatch, row):
    for module in (labelled_logs, text_tables, printout):
        monkeypatch.setattr(module, "MOST_ROWS", 50)
    rows = [row.format(k) for k in range(1, 52)]
    (tmp_path / "t").write_text("Title\n" + "".join(rows[:50]))
    assert len(read(tmp_path / "t").rows) == 50
    (tmp_path / "t").write_text("Title\n" + "".join(rows))
    with pytest.raises(HarnessError, match=rf"line {2 + 50 * row.count(chr(10))}: .* at most"):
        read(tmp_path / "t")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1.5," * 250_000, "line 1: a line may have at most 250,000 characters"),
        ('{"x": [' + "1.5," * 250_000, "line 1: the problem has 2 variables, but x has more"),
        ("\n" * (MOST_LINES + 1), "over the limit of 1,000,000 lines"),
    ],
    ids=["one line", "one x", "blank lines"],
)
def test_a_hopeless_file_is_refused_before_it_is_split(tmp_path, text, message):
    (tmp_path / "t").write_text(text)

    def work():
        with pytest.raises(HarnessError, match=message):
            read(tmp_path / "t")

    assert peak_memory(work) < 5 * len(text)


def test_a_log_that_is_too_large_is_not_read(tmp_path):
    with (tmp_path / "t").open("wb") as file:
        file.truncate(LARGEST_LOG + 1)

    def work():
        with pytest.raises(HarnessError, match="over the limit of 16 MB"):
            read(tmp_path / "t")

    assert peak_memory(work) < LARGEST_LOG / 100


@pytest.mark.parametrize("name", ["double", "single", "s360-short"])
def test_a_saved_run_takes_a_small_multiple_of_its_size(tmp_path, name):
    case = replace(generate(0, 0, 200), routine="va06a", maxfun=1, arithmetic=Arithmetic(name))
    run, path = (
        Port().run(replace(case, make_objective=lambda: lambda x: (1, x))),
        tmp_path / "run.json",
    )
    assert peak_memory(lambda: save_run(run, path)) < 5 * path.stat().st_size
    assert peak_memory(lambda: open_record(str(path))) < 5 * path.stat().st_size

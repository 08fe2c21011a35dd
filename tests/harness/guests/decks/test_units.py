"""Cutting files into program units. Nothing here is compiled."""

from pathlib import Path

import pytest

from harness.errors import HarnessError
from harness.guests.decks.cards import loses_code
from harness.guests.decks.data_cards import data_cards
from harness.guests.decks.fortran_files import fortran_files
from harness.guests.decks.source import DeckSource

DECKS = Path(__file__).parents[3] / "data" / "decks"


@pytest.fixture
def read(tmp_path):
    def source(text, name="deck.f"):
        (tmp_path / name).write_text(text)
        return DeckSource([tmp_path / name])

    return source


def outline(units):
    return [(u.kind, u.name, *outline(u.inner)) for u in units]


def test_a_job_with_sequence_numbers_and_data_cards():
    source = DeckSource([DECKS / "decay.f"])
    main, calcfg, _ = source.units
    assert outline(source.units) == [
        ("program", ""),
        ("subroutine", "calcfg"),
        ("function", "fall"),
    ]
    assert calcfg.arguments == ("n", "x", "f", "g")
    assert main.blocks() == {"data": ["m", "t", "y"], "tally": ["ncall"]}
    assert [card.split()[0] for card in data_cards(source, main.file).text.splitlines()] == [
        "5",
        "0.0",
        "4.0",
    ]


@pytest.mark.parametrize(
    "body",
    [
        "      END = 1\n      END FILE 3\n      END",
        "      REAL FUNCTIONS(3)\n   99 END",
        "\tSUBROUTINES = 1 +\n\t1END\n\tEND",
        "      PRINT *, 'IT''S THE;END' ! END\nC     END\n      X = 1; END SUBROUTINE A",
        "      X = 1" + " " * 61 + ";END\n      EN\n\n     !D",
    ],
)
def test_only_a_real_end_ends_a_unit(read, body):
    first, second = read(f"      SUBROUTINE A\n{body}\n      BLOCK DATA\n      END\n").units
    assert (len(first.cards), second.kind) == (body.count("\n") + 2, "blockdata")


def test_units_inside_units(read):
    text = """
    module m
      type t
      contains
        procedure, nopass :: s
      end type
      real functions(3)
      abstract interface
        subroutine i(n) bind(C, name="Eye")
        end
      end interface
    contains
      pure subroutine s(a, & ! a comment
          & b)
      contains
        real(kind(1d0)) function f(x) result(y)
        end function
      end subroutine
    end
    """
    (module,) = read(text, "deck.f90").units
    inner = [("subroutine", "i"), ("subroutine", "s", ("function", "f"))]
    assert outline(module.inner) == inner
    assert [(u.symbol, u.is_interface) for u in module.inner] == [
        ("Eye", True),
        ("__m_MOD_s", False),
    ]
    assert module.inner[1].arguments == ("a", "b")


def test_stray_text_does_not_swallow_a_subroutine(read):
    source = read("LISTING OF 3 MAY\n      SUBROUTINE A\n      END\n")
    assert outline(source.units) == [("subroutine", "a")]


@pytest.mark.parametrize(
    ("statement", "beyond", "is_code"),
    [
        ("X = 1", "MAIN0010", False),
        ("X = 1", "MAIN  10", False),
        ("X = 1", "     120", False),
        ("X = 1".rjust(66), "00000120", False),
        ("X = 1 ! a remark", "that goes on and on", False),
        ("X = 1", "! a remark", False),
        ("X = 1", "+ 2", True),
        ("X = 1.23".rjust(66), "456", True),
        ("CALL A (B,", "SOMETHING_LONGER", True),
        ("PRINT *, '!'", ", X", True),
    ],
)
def test_only_code_beyond_column_72_is_lost(read, statement, beyond, is_code):
    source = read(f"      SUBROUTINE A\n      {statement:66}{beyond}\n      END\n")
    assert list(map(loses_code, source.units[0].cards)) == [False, is_code, False]


def test_a_txt_file_is_a_deck_only_if_it_is_source(tmp_path):
    source = "      SUBROUTINE CALCFG (N, X, F, G)\n      END\n"
    printout = "     AT THE START OF ITERATION   1     F =  0.242000E+02\n"
    for name, text in {"a.txt": source, "job.txt": source + printout, "log.txt": "1 2\n"}.items():
        (tmp_path / name).write_text(text)
    assert fortran_files(tmp_path) == [tmp_path / "a.txt"]
    (tmp_path / "B.FOR").touch()
    assert fortran_files(tmp_path) == [tmp_path / "B.FOR"]


def test_a_file_that_includes_itself(read):
    with pytest.raises(HarnessError, match="includes itself"):
        read("      INCLUDE 'deck.f'\n")


@pytest.mark.parametrize(
    "card", ["    0.0000    2.0100", "0.0 2.01", "123456789", "     5", "TITLE CARD"]
)
@pytest.mark.parametrize("between", ["", "/*\n//GO.SYSIN DD *\n"])
def test_a_data_card_may_fill_column_6(tmp_path, card, between):
    deck = tmp_path / "job.f"
    deck.write_text(f"      SUBROUTINE A\n      END\n{between}{card}\n{card}")
    source = DeckSource([deck])
    assert [len(unit.cards) for unit in source.units] == [2]
    assert data_cards(source, deck).text.splitlines() == [card, card]

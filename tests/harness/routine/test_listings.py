import pytest

from harness import check
from harness.commands.check.checking import DEFAULT_CASES
from harness.guests.decks import Deck
from harness.judge.bits import first_difference
from harness.problems.generated import generate
from harness.routine.listings import corrections, restore
from harness.sides.texts import Fortran


@pytest.fixture(scope="module")
def text(report):
    return report.read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_listings_equal_the_fortran(powell70, report, tmp_path):
    """And so the port, which another test holds against the Fortran on the same cases."""
    assert powell70("restore", report, "-o", tmp_path).status == 0
    listings, fortran = Deck("listings", sorted(tmp_path.iterdir())), Fortran()
    for case in (generate(0, index) for index in range(DEFAULT_CASES)):
        assert first_difference(listings.run(case), fortran.run(case)) is None, case
    assert check(tmp_path, "port", cases=8)


def test_each_line_becomes_one_card(report):
    cards = restore(report)
    assert (len(cards["minfa"]), len(cards["va06a"])) == (244, 316)
    assert max(len(card) for listing in cards.values() for card in listing) <= 72


@pytest.mark.parametrize(
    ("encoding", "line_end"),
    [
        ("utf-8-sig", "\r\n"),
        ("utf-16", "\r\n"),
        ("utf-16-be", "\n"),
        ("cp1252", "\r"),
        ("utf-32", " \n"),
    ],
)
def test_other_encodings_and_line_ends(report, text, tmp_path, encoding, line_end):
    path = tmp_path / "copy.txt"
    path.write_bytes(text.replace("\n", line_end).encode(encoding, errors="replace"))
    assert restore(path) == restore(report)


def test_a_scan_with_fewer_misreadings(report, text, tmp_path):
    path = tmp_path / "better.txt"
    path.write_text(text.replace("FJRMAT", "FORMAT").replace("MAXFNU", "MAXFUN"), "utf-8")
    assert restore(path) == restore(report)


def test_another_scan_has_its_lines_named(powell70, text, tmp_path):
    path = tmp_path / "other.txt"
    path.write_text(text.replace("ACC*ACC", "ACC+ACC").replace("\n306:", "\n"), "utf-8")
    status, _, err = powell70("restore", path, "-o", tmp_path / "out")
    assert status == 2
    assert "MINFA line 5; VA06A line 12, 306" in err
    assert not (tmp_path / "out").exists()


def test_an_edited_file_is_not_replaced_unasked(powell70, report, tmp_path):
    (tmp_path / "va06a.f").write_text("mine")
    assert "add --force" in powell70("restore", report, "-o", tmp_path).err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
    assert powell70("restore", report, "-o", tmp_path, "--force").status == 0
    assert powell70("restore", report, "-o", tmp_path).status == 0


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "MINFA lines 1-244"),
        (b"1: a list\n", "VA06A lines 1-316"),
        (b"%PDF\0\0\1 and on", "not a text file"),
    ],
)
def test_the_wrong_file(powell70, tmp_path, content, cause):
    (tmp_path / "wrong").write_bytes(content)
    status, _, err = powell70("restore", tmp_path / "wrong", "-o", tmp_path / "out")
    assert status == 2
    assert cause in err


def test_corrections_are_short_and_have_evidence():
    assert all(each.evidence and len(each.misreading) <= 40 for each in corrections())

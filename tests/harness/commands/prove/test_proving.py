"""What `prove` proves, where it finds a difference, and how it says so."""

import csv
import decimal
import io
import json
import re
from pathlib import Path

import pytest

import harness
from harness.commands.prove import additions
from harness.errors import HarnessError, Source
from harness.resources import FORTRAN


def test_our_fortran_is_our_port(powell70):
    status, out, _ = powell70("prove", "--format", "json")
    found = json.loads(out)
    assert (status, found["passed"], found["failure"]) == (0, True, None)
    assert [each["routine"] for each in found["routines"]] == ["minfa", "va06a"]
    assert additions.INT32 in found["assumptions"]
    assert additions.ADDMUL not in found["assumptions"]


def test_the_listings_are_our_fortran_and_our_port(powell70, report, tmp_path):
    powell70("restore", report, "-o", tmp_path)
    three = {additions.ADDMUL, additions.WB_0, additions.INT32}
    for other, allowed in ("port", three), ("fortran", three - {additions.INT32}):
        proof = harness.prove(tmp_path, other)
        proof.assert_passed()
        assert (len(proof.routines), three & set(proof.assumptions)) == (2, allowed)


def test_the_1970_spelling_needs_no_report(powell70, tmp_path):
    assert powell70("restore", "-o", tmp_path).status == 0
    heading = (tmp_path / "minfa.f").read_text().partition("SUBROUTINE")[0]
    assert "This is not the listing" in heading
    status, out, _ = powell70("prove", tmp_path)
    assert (status, out.split()[0], out.count(" statements ")) == (0, "Proved:", 2)


@pytest.mark.slow
def test_the_1970_spelling_compiles_and_runs_as_the_port_does(powell70, tmp_path):
    powell70("restore", "-o", tmp_path)
    assert powell70("check", tmp_path, "port", "--cases", 160).status == 0


HARMLESS = [
    ("va06a.py", "SDM * CA * CA", "((SDM * (CA)) * CA)"),
    ("va06a.py", 'real("0.01")', 'real("1.0e-2")'),
    ("va06a.py", "GSQ = GSQ + G[I] * G[I]", "GSQ += G[I] * G[I]"),
    ("va06a.py", "DSQ = ZERO", 'DSQ = real("0.")'),
    ("va06a.py", "W[IGA + 1 : IGA + N + 1]", "W[IGA + 1 : 1 + N + IGA]"),
    ("va06a.py", "(5X,'X ='", "(5X, 'X ='"),
    ("va06a.py", "-GSQ / GGGG", "-(GSQ / GGGG)"),
    ("minfa.py", "label = 10   ", "label = 17; label = 10"),
    ("va06a.f", "SDM*CA*CA", "( s dm*ca )\n     $*CA ! a comment"),
    ("va06a.f", "G(I)**2", "G(I)*G(I)"),
    ("va06a.f", "KIND(1.0)", "KIND(1.0D0)"),
    ("va06a.f", "KIND(1.0)", "KIND(1D0)"),
    ("va06a.f", "      INCLUDE 'intrinsics.inc'\n", (FORTRAN / "intrinsics.inc").read_text()),
    ("minfa.for", "      GO TO 10", "      GO TO 99\n   99 GOTO 010"),
    ("minfa.for", "      DIMENSION", "      INTEGER MAXC\n      REAL GSQ\n      DIMENSION"),
    ("minfa.for", "'X ='", "3HX ="),
    ("minfa.for", "DO 9 I=1,N", "DO 9,I=1,N\t! a comment"),
    ("minfa.for", "ACCT=ACC*ACC", f"{'ACCT=ACC**(2)':66}MINF-005"),
    ("minfa.f", "WAY(GSQ)", "(WAY(GSQ))"),
    ("minfa.py", "(5X,'X =',(5E20.12))", "( 5X, 'X =' , (5E20.12) )"),
    ("minfa.py", "from pyport.i", "from __future__ import annotations\nfrom pyport.i"),
]


@pytest.mark.parametrize(("name", "old", "new"), HARMLESS, ids=lambda text: text[:20])
def test_what_changes_nothing_is_proved(edited, name, old, new):
    harness.prove(edited(name, old, new)).assert_passed()


def test_comments_margins_and_line_ends_do_not_matter(edited, text_of):
    rows = [row.split("  # ")[0].rstrip() for row in text_of("minfa.py").splitlines()]
    Path("mine.py").write_bytes("\ufeff".encode() + "\r\n".join(rows).encode())
    cards = re.sub(r"(?m)^C.*", "* café", text_of("minfa.f"))
    Path("MINE.FOR").write_bytes(cards.replace("\n", "\r\n").encode("latin-1"))
    harness.prove("mine.py", "MINE.FOR").assert_passed()


DIFFERENT = [
    ("va06a.py", "SDM * CA * CA", "SDM * (CA * CA)", 303, "SDM * (CA * CA)"),
    ("va06a.py", 'real("0.01")', "0.01", 26, "0.01 [double in every precision]"),
    ("va06a.py", "(8E14.6)", "(8E14.5)", 67, "(8E14.5)"),
    ("va06a.py", "(5X,'X ='", "(5 X,'X ='", 67, "(5 X,"),
    ("va06a.py", "IDD // 2", "IDD / 2", 5, "of type real"),
    ("va06a.py", "G[I] * G[I]", "G[I] ** 2", 24, "G(I) ** 2"),
    ("va06a.py", "range(2, N + 1)", "range(2, N)", 120, "N - 1"),
    ("va06a.py", "IGA + N + 1]", "IGA + N]", 216, "IGA + N]"),
    ("va06a.py", "57, 57, 56", "57, 56, 56", 242, "goes to label 56"),
    ("va06a.py", "label = 51   ", "label = 99   ", 128, "round for ever"),
    ("va06a.py", "return F ", "return FA", 71, "FA"),
    ("va06a.py", "addmul(SGDD, G[I], W[KDD])", "SGDD + G[I] * W[KDD]", 110, "which NaN survives"),
    ("va06a.py", "int32(IPRINT * IPRINT)", "IPRINT * IPRINT", 13, "needs int32"),
    ("va06a.f", "0.01_WP", "0.01", 26, "0.01 [single in every precision]"),
    ("va06a.f", "ADDMUL(SGDD, G(I), W(KDD))", "SGDD + G(I)*W(KDD)", 110, "which NaN survives"),
    ("va06a.f", "-SQRT(DSS/GSQ)", "SQRT(-DSS/GSQ)", 152, "SQRT(-(DSS / GSQ))"),
    ("minfa.for", "0.01*", "0.01D0*", 19, "DOUBLE PRECISION"),
    ("minfa.for", "      DIMENSION", "      INTEGER SUM\n      DIMENSION", 72, "of type integer"),
    ("minfa.for", "1H1", "1H0", 32, "'0'"),
]


@pytest.mark.parametrize(("name", "old", "new", "line", "words"), DIFFERENT, ids=str)
def test_a_difference_is_shown_at_its_statement(edited, name, old, new, line, words):
    proof = harness.prove(edited(name, old, new))
    failure = proof.failure
    assert (bool(proof), proof.assumptions, failure.suspects) == (False, [], ((line, line),))
    assert words in "\n".join(failure.findings)
    if "DIMENSION" not in old:
        assert new.strip() in "".join(failure.statements[0].rows)
        assert failure.source == Source(name, failure.statements[0].line)


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("va06a.py", 'real("0"), real("1")', 'real("0"), real("2")', "has 2.0"),
        ("minfa.py", "vector(real, 50)", "vector(real, 40)", "has WB(40)"),
        ("minfa.py", "    WB[0] = ONE\n", "", "needs WB(0) = 1"),
        ("minfa.f", "      WB(0) = 1.0_WP\n", "", "needs WB(0) = 1"),
    ],
)
def test_a_difference_outside_the_statements(edited, name, old, new, words):
    assert words in str(harness.prove(edited(name, old, new)).failure)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("addmul(SGDD, G[I], DD[1][I])", "SGDD + G[I] * DD[1][I]"),
        ("GGGG + SUM * G[I]", "addmul(GGGG, SUM, G[I])"),
        ("int32(IPTEST - abs(IPRINT))", "IPTEST - abs(IPRINT)"),
        ("WB[0] = ONE", "pass"),
        ("WB[0] = ONE", "WB[0] = ZERO"),
    ],
)
def test_a_listing_allows_exactly_our_three_additions(edited, old, new):
    assert not harness.prove(edited("minfa.for"), edited("minfa.py", old, new))


def test_two_texts_edited_alike_are_proved(edited):
    deck = edited("va06a.for", "4.*DSQ", "9.*DSQ")
    harness.prove(deck, edited("va06a.py", 'real("4")', 'real("9")')).assert_passed()


def test_the_reports_line_is_found_without_any_margin(edited):
    Path(edited("minfa.for")).rename("first.for")
    failure = harness.prove("first.for", edited("minfa.for", "4.*DSQ", "9.*DSQ")).failure
    assert (failure.line, failure.source.file) == (186, "minfa.for")


def test_a_difference_in_each_form(powell70, edited):
    name = edited("va06a.py", "SDM * CA * CA", "SDM * (CA * CA)")
    status, out, _ = powell70("prove", name)
    assert status == 1
    for words in "line 303 of the report's VA06A", "CB = SDM*CA*CA", "CB = SDM * (CA * CA)":
        assert words in out
    failure = json.loads(powell70("prove", name, "--format", "json").out)["failure"]
    row = Path(name).read_text().splitlines()[failure["source"]["line"] - 1]
    assert (failure["suspects"], "(CA * CA)" in row) == ([[303, 303]], True)
    (record,) = csv.DictReader(io.StringIO(powell70("prove", name, "--format", "csv").out))
    assert (record["proved"], record["line"]) == ("False", "303")
    with pytest.raises(AssertionError, match="Not proved"):
        harness.prove(name).assert_passed()


def test_a_heading_over_two_cards_is_found_in_a_folder(edited):
    edited("minfa.for", "MINFA (N", "MINFA\n     1(N", "4.*DSQ", "9.*DSQ")
    edited("va06a.for", "   17 RETURN", "   17 GO TO 999", "      END", "  999 END")
    assert [bool(each.failure) for each in harness.prove(".").routines] == [True, False]


def test_a_folder_and_a_routine_that_only_one_text_has(edited, text_of):
    Path("deck").mkdir()
    Path("deck/both.f").write_text(text_of("minfa.for") + text_of("va06a.for"))
    Path("deck/main.f90").write_text("print *, 'not read'\nend\n")
    proof = harness.prove("deck", edited("va06a.py"))
    assert (bool(proof), proof.not_compared) == (True, ["minfa"])
    assert "MINFA was not compared" in str(proof)
    Path("deck/again.f").write_text(text_of("minfa.f"))
    with pytest.raises(HarnessError, match=r"MINFA is in deck/again\.f, and again in deck/both\.f"):
        harness.prove("deck")
    with pytest.raises(HarnessError, match="no routine in common"):
        harness.prove(edited("minfa.py"), "va06a.py")


@pytest.mark.parametrize(
    "text", ["tuned", "exec:true", "", "a\0", "x" * 5000, len, FORTRAN / "bridge.c"]
)
def test_other_sides_are_sent_to_check(text):
    with pytest.raises(HarnessError, match="`check` can test"):
        harness.prove(text)


def test_nothing_is_run(powell70, edited):
    name = edited("minfa.py", "# fmt: off", "open('ran', 'w').close()")
    status, _, err = powell70("prove", name)
    assert (status, Path("ran").exists()) == (2, False)
    for words in "minfa.py, line 10", "open('ran', 'w')", "`check`":
        assert words in err


def test_the_callers_decimal_context_rounds_no_constant(edited):
    with decimal.localcontext(prec=6, traps=[decimal.FloatOperation]):
        assert not harness.prove(edited("va06a.py", 'real("0.25")', 'real("0.250000001")'))


def renamed(name, text, names):
    """Write the text with each variable renamed, outside its strings and margins."""
    rows = (
        text.splitlines() if name.endswith(".py") else [c[:72].rstrip() for c in text.split("\n")]
    )
    pattern = r"'[^'\n]*'|\w+"
    Path(name).write_text(re.sub(pattern, lambda m: names.get(m[0], m[0]), "\n".join(rows)))
    return name


@pytest.mark.parametrize(
    ("name", "names"),
    [
        ("va06a.py", {"SUM": "TOTAL"}),
        ("va06a.py", {"MAXC": "calls", "DGGD": "k2", "F": "least", "ZERO": "zero", "I": "i"}),
        ("va06a.py", {"SUM": "K", "K": "SUM", "CA": "ca", "CB": "Ca"}),
        ("minfa.py", {"GG": "hessian", "WB": "AA", "H": "W", "SGDD": "slope"}),
        ("minfa.f", {"SUM": "kum", "MAXC": "Call", "DD": "A"}),
        ("minfa.for", {"SUM": "TOTAL", "WB": "ZB", "SGDD": "DIR", "CA": "CB", "CB": "CA"}),
    ],
)
def test_a_renaming_is_proved(edited, text_of, name, names):
    proof = harness.prove(renamed(edited(name), text_of(name), names))
    proof.assert_passed()
    variables = {old: new for old, new in names.items() if old != "ZERO"}
    as_read = str if name.endswith(".py") else str.upper
    assert proof.routines[0].renamed == {as_read(new): old for old, new in variables.items()}
    harness.check(name, cases=8).assert_passed()


@pytest.mark.parametrize(
    ("name", "names"),
    [
        ("va06a.py", {"CD": "CC"}),
        ("va06a.py", {"CD": "both", "CC": "both"}),
        ("minfa.for", {"CD": "cc"}),
        ("minfa.for", {"SUM": "ISUM"}),
        ("minfa.for", {"MAXC": "CALLS"}),
    ],
)
def test_two_names_made_one_or_a_new_type_is_not_proved(edited, text_of, name, names):
    assert not harness.prove(renamed(edited(name), text_of(name), names))


def test_a_wrong_name_is_found_where_it_is_written(edited):
    assert harness.prove(edited("va06a.py", "ACCT = ACC", "DSS = ACC")).failure.line == 12


def test_a_mismatch_claims_no_difference_in_the_results(edited):
    text = str(harness.prove(edited("va06a.py", "K + 1 ", "1 + K ")))
    assert text.startswith("Not proved: va06a.py and fortran could not be matched.")
    assert text.endswith("may still agree. To test that: powell70 check va06a.py fortran")

"""Texts whose statements look right, and yet may do something else. None may be proved."""

import shutil
from pathlib import Path

import pytest

import harness
from harness.errors import HarnessError
from harness.resources import FORTRAN
from harness.routine.statements import PYPORT

FIRST = "    ACCT = ACC * ACC"
DECLARED = "      ACCT=ACC*ACC"
OUTSIDE_THE_LANGUAGE = [
    ("minfa.py", "# fmt: off", "sqrt = abs", "may hold only"),
    ("minfa.py", "# fmt: off", "from math import sqrt", "may hold only"),
    ("minfa.py", "# fmt: off", "from .pyport.intrinsics import sqrt", "may hold only"),
    ("minfa.py", "sign, sqrt,", "sign as sqrt, sign,", "imports a name"),
    ("minfa.py", "sign, sqrt,", "sign,", "`sqrt` is not defined"),
    ("minfa.py", "def MINFA(", "@print\ndef MINFA(", "decorator"),
    ("minfa.py", "N: int", "N: (sqrt := abs)", "annotation"),
    ("minfa.py", "STEP: Real, ACC", "ACC: Real, STEP", "its arguments are not"),
    ("minfa.py", "type(STEP)", "float", "`real` cannot be used"),
    ("minfa.py", FIRST, f"    ONE = ZERO\n{FIRST}", "`ONE` cannot be used"),
    ("minfa.py", FIRST, f"    XA = GA\n{FIRST}", "`GA` cannot be used"),
    ("minfa.py", FIRST, f"    print(N)\n{FIRST}", "a print is"),
    ("minfa.py", FIRST, "    ACCT: float = ACC * ACC", "an annotated assignment"),
    ("minfa.py", FIRST, f"    sqrt = ACC\n{FIRST}", "`sqrt` cannot be used"),
    ("minfa.py", FIRST, f"    range = N\n{FIRST}", "`range` cannot be used"),
    ("minfa.py", '"""MINFA', '#\r# coding: utf-7\n"""MINFA', "carriage return"),
    ("minfa.for", DECLARED, "\tACCT=ACC*ACC", "a tab"),
    ("minfa.py", FIRST, f"    global DSS\n{FIRST}", "a `global`"),
    ("minfa.py", FIRST, f"    return ONE\n    yield\n{FIRST}", "stands alone"),
    (
        "minfa.py",
        "WB, WC = (vector(real, 50) for _ in range(5))",
        "WB, WC = [vector(real, 50)] * 5",
        "not known",
    ),
    ("minfa.py", "for _ in range(5)", "for real in range(5)", "not known"),
    (
        "minfa.py",
        "            return F",
        "            return F\n        else:\n            pass",
        "`else`",
    ),
    ("minfa.py", "if label == 59:", "if label >= 59:", "only tests known"),
    ("minfa.py", "{1: 67, 2: 70}", "{2: 67, 1: 70}", "keys"),
    ("minfa.py", "range(2, N + 1)", "range(2, N + 1, 2)", "only loop known"),
    ("minfa.py", "MAXC = 1", "MAXC = True", "not a plain number"),
    ("minfa.py", 'real("0.01")', 'real("0.01", 1)', "call of `real`"),
    ("minfa.py", 'real("4")', 'real("7.038531e-26")', "rounded either way"),
    ("minfa.py", "label = branch(GSQ, 5, 5, 2)", "pass", "before it is set"),
    ("minfa.py", '"""MINFA', '# coding: utf-7\n"""MINFA', "not in UTF-8"),
    ("minfa.for", DECLARED, f"      EQUIVALENCE (CA,CB)\n{DECLARED}", "declaration of this kind"),
    ("minfa.for", DECLARED, f"      COMMON GG\n{DECLARED}", "declaration of this kind"),
    (
        "minfa.for",
        "      DIMENSION",
        "      IMPLICIT REAL*8(A-H,O-Z)\n      DIMENSION",
        "declaration",
    ),
    ("minfa.for", DECLARED, f"      EXTERNAL SQRT\n{DECLARED}", "declaration of this kind"),
    ("minfa.for", "      DIMENSION", "      PARAMETER (C=1.)\n      DIMENSION", "of this kind"),
    ("minfa.f", "KIND(1.0)", "KIND(10)", "declaration of this kind"),
    ("minfa.for", DECLARED, f"      ABS(C)=C\n{DECLARED}", "none of"),
    ("minfa.for", DECLARED, f"      DIMENSION SIGN(2,2)\n{DECLARED}", "changes its meaning"),
    ("minfa.for", DECLARED, f"      INTEGER STEP\n{DECLARED}", "must be of type real"),
    ("minfa.for", DECLARED, f"      ENTRY OTHER\n{DECLARED}", "none of"),
    ("minfa.for", DECLARED, f"{DECLARED}; N=1", "none of|not known|DO must"),
    ("minfa.for", DECLARED, f"{DECLARED:72}*2.", "beyond column 72"),
    ("minfa.for", DECLARED, f"C$    N=1\n{DECLARED}", "directive"),
    ("minfa.for", DECLARED, f"#if 0\n{DECLARED}", "columns 1-5"),
    ("minfa.for", DECLARED, f"C\r{DECLARED}", "carriage return"),
    ("minfa.for", "1H1,5X", "1H!\n     1,5X", "Hollerith"),
    ("minfa.for", "      MAXC=1", "      MAXC=1\n  999 FORMAT(I4); DSS=DSS*4.", "this FORMAT"),
    ("minfa.for", "      MAXC=1", "      MAXC=\n     0\n     11", "ends too soon"),
    ("minfa.for", "      END", "    5 END", "label 5"),
    ("minfa.for", "X(1),G(1)", "X(0:1),G(1)", "cannot be declared"),
    ("minfa.for", "(N,XA,FA,GA)", "(N,XA,(FA),GA)", "in brackets"),
    ("minfa.for", "DO 9 I=1,N", "DO 9 I=1,N,2", "no step"),
    ("minfa.for", "GSQ**3", "GSQ**4", "only powers"),
    ("minfa.for", "      GO TO 10", "      GO TO 9", "into a loop"),
    (
        "minfa.for",
        "      END",
        "      END\n      FUNCTION SQRT(X)\n      END",
        "outside SUBROUTINE",
    ),
    ("minfa.f", "REAL(WP) :: ACCT,", "REAL :: ACCT,", r"all REAL\(WP\)"),
    ("minfa.f", "ACCT, C,", "C,", "ACCT is not declared"),
    ("minfa.f", "INTENT(INOUT) :: X", "INTENT(OUT) :: X", "INTENT"),
    ("minfa.f", "INTENT(OUT) :: F", "VALUE :: F", "declaration of this kind"),
    ("minfa.f", "WB(0:50)", "WB(50)", "outside its array"),
    ("minfa.f", "LEAST(DSS", "AMIN1(DSS", "no function known"),
    ("minfa.f", "'intrinsics.inc'", "'mine.inc'", "helpers are not"),
    ("minfa.f", "IWAY(KK)", "WAY(KK)", "test of type real"),
]


@pytest.mark.parametrize(("name", "old", "new", "reason"), OUTSIDE_THE_LANGUAGE, ids=str)
def test_what_is_outside_the_language_is_refused(edited, name, old, new, reason):
    with pytest.raises(HarnessError, match=reason) as refusal:
        harness.prove(edited(name, old, new))
    assert ", line " in str(refusal.value) or reason == "not in UTF-8"


HAZARDS = {
    "after the loop that it counted": (["      MAXC=I"], ["MAXC = I"]),
    "read before it is set": (["      DSS=DSQ"], ["DSS = DSQ"]),
    "changes the argument": (["      ACC=ACC*ACC"], ["ACC = ACC * ACC"]),
    "inside the loop": (["      DO 99 I=1,N", "   99 I=I+1"], ["for I in range(1, N + 1): I += 1"]),
    "no passes": (["      DO 99 I=3,N", "   99 C=0."], ["for I in range(3, N + 1): C = ZERO"]),
    "may be negative": (["      K=ITSPEC/2"], ["K = ITSPEC // 2"]),
    "different types to": (["      C=N*DSS"], ["C = N * DSS"]),
    "only Fortran converts": (["      MAXC=DSS"], ["MAXC = DSS"]),
    "may overflow": (
        ["      IF (IPP*IPP) 99,99,99", "   99 CONTINUE"],
        ["label = branch(IPP * IPP, 1, 1, 1)"],
    ),
    "outside its array": (["      C=WA(51)"], ["C = WA[51]"]),
    "may have no label": (["      ITHETA=3"], ["ITHETA = 3"]),
    "kind of FORMAT": (["      PRINT 13,F,MAXC"], ["write(FORMAT[13], F, MAXC)"]),
    "same vector": (["      CALL CALCFG(N,G,F,G)"], ["F, G[1:] = CALCFG(G[1:])"]),
}


@pytest.mark.parametrize("hazard", HAZARDS)
def test_the_same_edit_to_both_may_mean_two_things(edited, hazard):
    fortran, python = HAZARDS[hazard]
    cards = "\n".join(["   25 CONTINUE", *fortran, "      ITSPEC=ITSPEC-1"])
    rows = "\n            ".join([*python, "ITSPEC = ITSPEC - 1"])
    deck = edited("minfa.for", "   25 ITSPEC=ITSPEC-1", cards)
    with pytest.raises(HarnessError, match=hazard):
        harness.prove(deck, edited("minfa.py", "ITSPEC = ITSPEC - 1", rows))


def test_the_end_of_a_slice_may_read_nothing_else(edited):
    assert not harness.prove(edited("minfa.py", "GA[1 : N + 1]", "GA[1 : N + 1 + K - K]"))


def test_a_variable_that_a_print_has_counted_with(edited):
    deck = edited("minfa.for", "      SUM=0.", "      PRINT 14,(X(I),I=1,N)\n      SUM=0.")
    rows = "write(FORMAT[14], *X[1:]); SUM = ZERO"
    with pytest.raises(HarnessError, match="changes I inside the loop"):
        harness.prove(edited("minfa.py", "SUM = ZERO", rows), deck)


def test_the_users_own_copy_of_the_fortran_helpers(edited):
    helpers = (FORTRAN / "intrinsics.inc").read_text()
    Path("intrinsics.inc").write_text(f"C     a comment\n{helpers}")
    assert harness.prove(edited("minfa.f"))
    Path("intrinsics.inc").write_text(helpers.replace("B .LT. A", "B .LE. A"))
    with pytest.raises(HarnessError, match=r"intrinsics\.inc, line 25: its helpers are not"):
        harness.prove("minfa.f")


def test_the_users_own_copy_of_the_python_helpers(tmp_path):
    copy = Path(shutil.copytree(PYPORT, tmp_path / "pyport"))
    assert len(harness.prove(copy / "routines").routines) == 2
    helpers = copy / "intrinsics.py"
    helpers.write_text(helpers.read_text().replace("b < a", "b <= a"))
    with pytest.raises(HarnessError, match=r"not those of our pyport\.intrinsics"):
        harness.prove(copy / "routines")


def test_a_comment_that_the_preprocessor_would_lengthen(edited):
    Path(edited("minfa.for", "      MAXC=1", "C \\\n      MAXC=1")).rename("MINFA.F")
    with pytest.raises(HarnessError, match="preprocessor"):
        harness.prove("MINFA.F")


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("minfa.py", "ACC * ACC", "(" * 5000 + "ACC" + ")" * 5000),
        ("minfa.py", "ACC * ACC", "ACC" + " + ACC" * 100_000),
        ("minfa.py", "ACC * ACC", "ACC" + " + ACC" * 900),
        ("minfa.py", "ACC * ACC", "-" * 100_000 + "ACC"),
        ("minfa.py", "ACC * ACC", "9" * 100_000),
        ("minfa.py", "range(5)", "range(5" + " + 0" * 900 + ")"),
        ("minfa.py", "return F ", "return F" + "\n        elif N: pass" * 900),
        ("minfa.py", "ACC * ACC", "ACC" + "\n    N = N" * 25_000),
        ("minfa.py", "ACC * ACC", "ACC\n" + "#" * 2**20),
        ("minfa.for", "ACC*ACC", "\n     1".join(["(" * 50] * 3 + ["ACC"] + [")" * 50] * 3)),
        ("minfa.for", "ACC*ACC", "(" * 14 + "ACC" + "\n     1**3)" * 14),
        ("minfa.for", "ACC*ACC", "ACC" + "\n     1+ACC" * 50_000),
        ("minfa.for", "ACC*ACC", "1.E" + "\n     199999999999999999999999999999999" * 90),
        ("minfa.for", "ACC*ACC", "ACC" + "\n      DO 1 I=1,N" * 5000),
    ],
    ids=lambda text: f"{text[:12]}, {len(text)}",
)
def test_deep_and_huge_texts_are_refused(edited, name, old, new):
    with pytest.raises(HarnessError) as refusal:
        harness.prove(edited(name, old, new))
    assert len(str(refusal.value)) < 700


@pytest.mark.parametrize("name", ["minfa.py", "minfa.for"])
@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-be", "utf-32", "lone CR"])
def test_bytes_in_which_a_compiler_may_see_other_lines(edited, text_of, name, encoding):
    text = text_of(name)
    data = text.replace("\n", "\r").encode() if encoding == "lone CR" else text.encode(encoding)
    Path(edited(name)).write_bytes(data)
    with pytest.raises(HarnessError, match=r"UTF-16|carriage return"):
        harness.prove(name)


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("minfa.py", "def MINFA(", "def minfa("),
        ("minfa.py", "def MINFA(", "def MINFB("),
        ("minfa.py", "def MINFA(", "df MINFA("),
        ("minfa.for", "SUBROUTINE MINFA", "SUBROUTINE MIMFA"),
        ("minfa.for", "SUBROUTINE MINFA", "SUBRUTINE MINFA"),
    ],
)
def test_a_routine_in_a_folder_with_a_misspelt_heading(edited, name, old, new):
    edited("va06a.py")
    Path(edited(name, old, new)).rename(name.replace("minfa", "other"))
    with pytest.raises(HarnessError, match="cannot prove other"):
        harness.prove(".")

"""Every sentence that depends on the run, checked against that run.

Node prints what the page's scripts say at each stop and block of each iteration. Each sentence
must be in CLAIMS, which works out its numbers and its reasoning afresh from the routine's arrays.
"""

import json
import math
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.linalg import det, norm

import harness.explain
from harness.explain import contours
from harness.explain.data import page_data
from harness.explain.memory import cell_key
from harness.explain.recording import recording_of
from harness.problems.named import BUILT_IN
from harness.routine.fortran_iv import respelled
from harness.routine.instructions import parse_port
from harness.routine.parts import BLOCK_TITLES
from harness.runs.arithmetic import Arithmetic
from harness.runs.record import ROUTINES

CASES = {**BUILT_IN, "other forks": replace(BUILT_IN["rosenbrock"], step="0.02")}
SCRIPTS = (Path(harness.explain.__file__).parent / "scripts").as_uri()
TELL_ALL = f"""
import {{ readFileSync }} from "node:fs";
const textContent = readFileSync(0, "utf8");
globalThis.document = {{ getElementById: () => ({{ textContent }}) }};
const {{ stories, told }} = await import("{SCRIPTS}/stories.js");
const {{ decisionAt }} = await import("{SCRIPTS}/decisions.js");
const {{ questionsOn }} = await import("{SCRIPTS}/quiz.js");
const {{ blockEnd, endOfVisit, iterationAt, positions, record }} =
  await import("{SCRIPTS}/record.js");
const all = positions.blockStarts.map((at) => (
  {{ text: decisionAt(blockEnd(at)), iteration: iterationAt(at), end: blockEnd(at) }}));
for (const name of Object.keys(stories)) {{
  const {{ knob = {{ name: "iteration", values: [] }} }} = told(name, {{}});
  const settings = (knob?.values ?? []).map((value) => ({{ [knob.name]: value }}));
  for (const wishes of [{{}}, ...settings]) {{
    const {{ sentences, choices, iteration }} = told(name, wishes);
    all.push(...sentences.map((sentence) => ({{ ...sentence, ...choices, name }})));
    for (const {{ text, answer, reason }} of name === "questions" ? questionsOn(iteration) : []) {{
      all.push({{ text: `${{text}} ${{answer}}. ${{reason}}`, iteration }});
    }}
  }}
}}
for (const label of Object.keys(record.labelledLines).map(Number)) {{
  for (const wish of [1, 2, 9]) {{
    const {{ sentences, iteration }} = told("map", {{ label, iteration: wish }});
    const facts = {{ name: "map", label, iteration, end: endOfVisit(iteration, label) }};
    all.push(...sentences.map((sentence) => ({{ ...sentence, ...facts }})));
  }}
}}
console.log(JSON.stringify(all.filter(({{ text }}) => text)));
"""


def place(n, i, j):
    return (n - i / 2) * (i - 1) + j


def is_labelled(s):
    """Whether a sentence's line has its label, and lies in the block that it names."""
    routine = s.case.routine
    title = BLOCK_TITLES[parse_port(routine).block_of[s.line]]
    return int(respelled(routine)[s.line][0][:5]) == s.label and title in s.text


# Each claim has a sentence, with # for a number, ## for a list and * for any words. Then comes a
# function of the facts, which gives the sentence's numbers and the conditions on which it is true.
# If the sentence marks a line, last comes what that line's statement begins with.
CLAIMS = [
    # The model and the step.
    ("F is # at x.", lambda s: [s.f]),
    ("Over the next step the slope adds #.", lambda s: [s.slope], "DG="),
    ("The curvature adds #.", lambda s: [s.step @ s.G @ s.step / 2], "DGGD="),
    ("So the model predicts #, and the truth is #.", lambda s: [s.f - s.predicted, s.f_new]),
    ("The picture is a slice through the # variables.", lambda s: [s.case.n, s.case.n > 2]),
    ("Move the slider to watch the model learn.", lambda s: []),
    (
        "The level point v is # from x, beyond the bound.",
        lambda s: [norm(s.v), norm(s.v) > s.bound],
    ),
    (
        "The level point v is # from x, within the bound.",
        lambda s: [norm(s.v), norm(s.v) < s.bound],
    ),
    (
        "Straight downhill the model is lowest after #, inside the bound of #, so the step turns*",
        lambda s: [norm(s.s), s.bound, s.gGg > 0, norm(s.s) < s.bound],
        "IF (GGGG",
    ),
    (
        "Straight downhill the model is lowest after #, beyond the bound of #, so the step goes*",
        lambda s: [norm(s.s), s.bound, s.gGg > 0, norm(s.s) > s.bound, s.goes_downhill],
        "IF (GGGG",
    ),
    (
        "Straight downhill the model falls for ever, so the step goes straight downhill*",
        lambda s: [s.gGg < 0, s.goes_downhill],
        "IF (GGGG",
    ),
    ("GGGG is #: the model curves downwards along g.", lambda s: [s.gGg, s.gGg < 0]),
    ("The model curves downwards along the line from s to v.", lambda s: [s.w @ s.G @ s.w < 0]),
    (
        "THETA is #: v comes before the bound, so the step is v itself.",
        lambda s: [s.theta, norm(s.v) < s.bound, np.allclose(s.step, s.v, atol=0)],
        "IF (THETA",
    ),
    (
        "THETA is #: the bound is #% of the way from s to v, so the step stops there.",
        lambda s: [s.theta, 100 * norm(s.step - s.s) / norm(s.w), s.reaches_bound],
        "IF (THETA",
    ),
    (
        "THETA is #, so the step turns away from v, and runs on to the bound.",
        lambda s: [s.theta, (s.step - s.s) @ s.w < 0, s.reaches_bound],
        "IF (THETA",
    ),
    (
        "The step goes along d₁ as far as the bound, #.",
        lambda s: [s.bound, s.reaches_bound, s.goes_along_d],
        "DSQ=AMIN1",
    ),
    (
        "The step along d₁ is cut to #, where the model expects the gradient to have changed by*",
        lambda s: [norm(s.step), s.goes_along_d, math.isclose(norm(s.G @ s.step), norm(s.g))],
        "DSQ=AMIN1",
    ),
    (
        "The step goes against d₁ as far as the bound, #.",
        lambda s: [s.bound, s.reaches_bound, s.goes_against_d],
        "DSQ=AMIN1",
    ),
    (
        "The step against d₁ is cut to #, where the model expects the gradient to have changed by*",
        lambda s: [norm(s.step), s.goes_against_d, math.isclose(norm(s.G @ s.step), norm(s.g))],
        "DSQ=AMIN1",
    ),
    # The test of the step.
    (
        "F is # at the end of a special step, so the bound is left alone.",
        lambda s: [s.f_new, s.iteration % 3 == 2, s.next_bound == s.bound],
        "IF (ITSPEC",
    ),
    ("F is # at the end of an ordinary step, so*", lambda s: [s.f_new, s.iteration % 3 != 2]),
    (
        "F fell by #, over a tenth of the # predicted, so the step passes.",
        lambda s: [s.fall, s.predicted, s.fall > s.predicted / 10],
        "IF (FA-F",
    ),
    (
        "F fell by #, under a tenth of the # predicted, so the step fails.",
        lambda s: [s.fall, s.predicted, s.fall < s.predicted / 10],
        "IF (FA-F",
    ),
    (
        "F rose by #, where the model predicted a fall of #, so the step fails.",
        lambda s: [-s.fall, s.predicted],
        "IF (FA-F",
    ),
    (
        "The model missed the new gradient by #, under half the old one's length of #, so the next "
        "step may be longer.",
        lambda s: [s.miss, norm(s.g), s.miss < norm(s.g) / 2, s.growth == 2],
        "IF (WBSQ",
    ),
    (
        "The model missed the new gradient by #, over half the old one's length of #, so the*",
        lambda s: [s.miss, norm(s.g), s.miss > norm(s.g) / 2],
        "IF (WBSQ",
    ),
    (
        "Over the step the slope went from # to #: F is still falling steeply, so the next step "
        "may be longer.",
        lambda s: [s.slope, s.new_slope, s.new_slope < s.slope / 2 < 0, s.growth == 2],
        "IF (DG-DGA",
    ),
    (
        "Over the step the slope went from # to #: the fall has eased by over half, so the next "
        "step may be no longer.",
        lambda s: [s.slope, s.new_slope, s.slope / 2 < s.new_slope <= 0, s.growth == 1],
        "IF (DG-DGA",
    ),
    (
        "Over the step the slope went from # to #: F is rising again, so the next step may be no "
        "longer.",
        lambda s: [s.slope, s.new_slope, s.slope < 0 < s.new_slope, s.growth == 1],
        "IF (DG-DGA",
    ),
    ("The bound becomes half the step, #.", lambda s: [s.next_bound, s.growth == 0.5]),
    ("The bound becomes twice the step, #.", lambda s: [s.next_bound, s.growth == 2]),
    *(
        (
            f"The next bound is {size}, #, and x {move}*",
            lambda s, growth=growth, moves=moves: [
                s.next_bound,
                s.growth == growth,
                s.moves == moves,
            ],
            code,
        )
        for size, growth, code in [
            ("half the step", 0.5, "DSS=0.25"),
            ("the step's length", 1, "DSS=DSQ"),
            ("twice the step", 2, "DSS=4."),
        ]
        for move, moves in [("moves", True), ("stays", False)]
    ),
    ("F fell by #, so x moves to the trial point.", lambda s: [s.fall, s.moves]),
    ("F rose by #, so x stays where it is.", lambda s: [-s.fall, not s.moves]),
    # The update.
    ("This step was rejected, but it is not wasted.", lambda s: [not s.moves]),
    ("The old G missed the change in gradient by #.", lambda s: [s.miss]),
    (
        "The new G fits it, to within #.",
        lambda s: [Below(1e-5 * s.miss), s.next_miss < 1e-5 * s.miss],
        ("W(K)=", "GG(I,J)="),
    ),
    ("The new G misses it by #.", lambda s: [s.next_miss], ("W(K)=", "GG(I,J)=")),
    (
        "The update would multiply the determinant of G by #, at least a tenth in size, so it is*",
        lambda s: [s.factor, abs(s.factor) > 0.1, not s.is_safeguarded],
    ),
    (
        "The update would multiply the determinant of G by #, under a tenth in size, so a safeg*",
        lambda s: [s.factor, abs(s.factor) < 0.1, s.is_safeguarded],
        "IF (ABS(HDIV)",
    ),
    ("This is the first pass, so*", lambda s: [s.cells["ITHETA"] == 1]),
    ("This is the second pass, so*", lambda s: [s.cells["ITHETA"] == 2, s.is_safeguarded]),
    # The loop, and the blocks that only the full view tells of.
    (
        "The gradient's length is #, over ACC = #, so it has not converged.",
        lambda s: [norm(s.g), s.acc, norm(s.g) > s.acc],
        "IF (GSQ-ACCT",
    ),
    (
        "The gradient's length is #, within ACC = #, so the run has converged.",
        lambda s: [norm(s.g), s.acc, norm(s.g) < s.acc],
        "IF (GSQ-ACCT",
    ),
    (
        "It has made # of the # evaluations allowed, so it goes on.",
        lambda s: [s.iteration, s.case.maxfun, s.iteration < s.case.maxfun],
        "IF (MAXC",
    ),
    ("After the update it goes round again.", lambda s: [s.iteration < len(s.run)], "GO TO 8"),
    (
        "The whole run: converged after # evaluations, with F = #.",
        lambda s: [len(s.run), s.run[-1].f],
    ),
    (
        "At the start F is # and the gradient's length is #, so the matrices are set up.",
        lambda s: [s.run[0].f, norm(s.run[0].g)],
    ),
    ("IPRINT is #, so no heading is printed.", lambda s: [0, s.case.iprint == 0]),
    ("IPRINT is #, so the result is not printed.", lambda s: [0, s.case.iprint == 0]),
    ("The countdown IPTEST is at #, so nothing is printed.", lambda s: [1, s.case.iprint == 0]),
    ("The countdown ITSPEC has passed zero, so*special.", lambda s: [s.iteration % 3 == 2]),
    ("The countdown ITSPEC is at #, so*ordinary.", lambda s: [{0: 1, 1: 0}[s.iteration % 3]]),
    (
        "The step has a component of # along row #, so the search ends.",
        lambda s: [s.cells[cell_key(s.case, "WB", s.cells["KK"])], s.cells["KK"]],
    ),
    (
        "The step has no component along row # of D, so that row is skipped.",
        lambda s: [s.cells["KK"], s.cells[cell_key(s.case, "WB", s.cells["KK"])] == 0],
    ),
    ("KK is #, so row # is turned.", lambda s: [s.cells["KK"], s.cells["KK"], s.cells["KK"] > 0]),
    ("KK is #, so no row is left to turn.", lambda s: [0, s.cells["KK"] == 0]),
    (
        "The step's direction goes to the end of the list D.",
        lambda s: [np.allclose(s.next_d[-1], s.step / norm(s.step))],
    ),
    # The fork.
    ("This run is in IEEE double.", lambda s: [s.case.arithmetic.name == "double"]),
    (
        "Run again in System/360 short, it makes the same decisions, as far as both runs go.",
        lambda s: [s.fork is None],
    ),
    ("Run again in System/360 short, it makes the same*until iteration #.", lambda s: [s.fork]),
    ("By then x differs by #.", lambda s: [norm(s.x - s.rival.x)]),
    (
        "CA is # in this run but # in that.",
        lambda s: [s.s @ s.w, s.rival.ca, (s.s @ s.w) * s.rival.ca < 0],
        "CA=CA+",
    ),
    (
        "So THETA is # in this run but # in that, and the steps turn opposite ways.",
        lambda s: [s.theta, s.rival.theta, s.theta * s.rival.theta < 0],
        "THETA=",
    ),
    (
        "The number tested after label # (Nearly singular?) is # in this run but # in that.",
        lambda s: [67, (abs(s.factor) - 0.1) * norm(s.step) ** 4, s.rival.tested[67]],
        "IF (ABS(HDIV)",
    ),
    (
        "This run goes on to label # (Update G and H), and that one to label # (Safeguard).",
        lambda s: [70, 68, not s.is_safeguarded, s.rival.safeguarded],
    ),
    (
        "The number tested after label # (F lower?) is # in this run but # in that.",
        lambda s: [60, s.fall, s.rival.tested[60]],
        "IF (F-FA",
    ),
    (
        "This run goes on to label # (Prepare the update), and that one to label # (Move).",
        lambda s: [64, 62, not s.moves, not s.rival.rejected],
    ),
    ("The problem table2 has the fork*", lambda s: []),
    ("For the report's own two runs, use the problem table2.", lambda s: []),
    (
        "No recorded iteration shows this.",
        lambda s: [s.name == "downward", not any(each.curves_downwards for each in s.run[:-1])],
    ),
    ("The page for the problem himmelblau has both cases.", lambda s: []),
    # The second chapter.
    ("Control passes # of the map's # labels.", lambda s: [len(s.labels), 38]),
    ("Label # (*) is passed this time.", lambda s: [s.label, is_labelled(s), s.line in s.lines]),
    (
        "Label # (*) is not passed this time.",
        lambda s: [s.label, is_labelled(s), s.line not in s.lines],
    ),
    ("THETA is #, so THETA - # is #.", lambda s: [s.theta, 1, s.theta - 1]),
    (
        "That is negative, so the IF takes its first label, #.",
        lambda s: [39, s.theta < 1],
        "IF (THETA",
    ),
    (
        "That is positive, so the IF takes its third label, #.",
        lambda s: [41, s.theta > 1],
        "IF (THETA",
    ),
    ("ITHETA is #, so the GO TO takes label #.", lambda s: [1, 67], "GO TO (67"),
    ("No safeguard is needed, so there is no second pass.", lambda s: [not s.is_safeguarded]),
    (
        "The safeguard sets ITHETA to #, and jumps back.",
        lambda s: [2, s.is_safeguarded],
        "ITHETA=2",
    ),
    ("This time the GO TO takes label #.", lambda s: [70], "GO TO (67"),
    ("The outer loop makes # passes.", lambda s: [s.case.n], "DO 71 I"),
    (
        "The inner one starts at J = I, so it makes ##.",
        lambda s: [*range(s.case.n, 0, -1)],
        "DO 71 J",
    ),
    (
        "The statement that ends both runs # times.",
        lambda s: [math.comb(s.case.n + 1, 2)],
        ("W(K+IH)=", "H(J,I)="),
    ),
    ("VA06A needs # cells of W.", lambda s: [2 * s.case.n**2 + 6 * s.case.n]),
    ("MINFA's arrays take # cells, whatever N is.", lambda s: [7750]),
    ("VA06A's W has # cells.", lambda s: [2 * s.n**2 + 6 * s.n]),
    ("A triangle takes #, so IH is #.", lambda s: [math.comb(s.n + 1, 2)] * 2, "IH="),
    (
        "GG(2,2) is in W(#), so H(2,2) is in W(IH+#), or W(#).",
        lambda s: [*[place(s.n, 2, 2)] * 2, math.comb(s.n + 1, 2) + place(s.n, 2, 2)],
    ),
    ("With I = 2, the statement reads WA(2).", lambda s: [s.case.routine == "minfa"], "XA(I)="),
    ("It writes XA(2).", lambda s: [s.case.routine == "minfa"], "XA(I)="),
    (
        "With I = 2, the statement reads W(I+IWA), which is W(#) or WA(2).",
        lambda s: [2 * s.case.n**2 + 3 * s.case.n + 2],
        "W(I+IXA)=",
    ),
    (
        "It writes W(I+IXA), which is W(#) or XA(2).",
        lambda s: [2 * s.case.n**2 + s.case.n + 2],
        "W(I+IXA)=",
    ),
    ("K starts at #.", lambda s: [s.row], "K=I"),
    ("That is on the diagonal already.", lambda s: [s.row == 1]),
    (
        "It goes down by ##, to the diagonal at #.",
        lambda s: [*(4 - j for j in range(1, s.row)), place(4, s.row, s.row)],
        "K=K+N-J",
    ),
    ("It goes along by 1, as far as #.", lambda s: [place(4, s.row, 4)], "K=K+1"),
    (
        "So the row is read from cells ##.",
        lambda s: [place(4, *sorted((s.row, j))) for j in range(1, 5)],
    ),
    ("The questions on labels use this iteration's numbers.", lambda s: []),
    (
        "F is # and FA is #. Which label is next? 62. F - FA is #, which is positive, so the IF "
        "takes its third label, and x moves to the trial point.",
        lambda s: [s.f, s.f_new, s.fall, s.moves],
    ),
    (
        "F is # and FA is #. Which label is next? 64. F - FA is #, which is negative, so the IF "
        "takes its first label, and x stays where it is.",
        lambda s: [s.f, s.f_new, s.fall, not s.moves],
    ),
    *(
        (
            "The step's length was #, and the next bound is #. Which label set it? #. Line * sets "
            f"DSS to {value}. Both are squares, so the bound is {size}.",
            lambda s, label=label, growth=growth: [
                norm(s.step),
                s.next_bound,
                label,
                s.growth == growth,
            ],
        )
        for label, growth, value, size in [
            (56, 0.5, "a quarter of DSQ", "half the step"),
            (57, 1, "DSQ", "the step's length"),
            (59, 2, "four times DSQ", "twice the step"),
        ]
    ),
    (
        "With N = 4, which cell of VA06A's W holds GG(2,3)? #. Row 1 fills 4 cells. Row 2 starts "
        "at its diagonal, in W(#), and this comes next.",
        lambda s: [place(4, 2, 3), place(4, 2, 2)],
    ),
    (
        "With N = 4, which cell of VA06A's W holds H(4,2)? #. By symmetry it is H(2,4), cell # of "
        "a triangle, and H follows the # cells of GG.",
        lambda s: [10 + place(4, 2, 4), place(4, 2, 4), 10],
    ),
]
NUMBER = r"-?\d+(?:,\d{3})*(?:\.\d+)?(?:e-?\d+)?"


class Below(float):
    """A number that is only rounding error, and so has a limit but no value to compare."""


def as_pattern(sentence):
    marks = {r"\#\#": r"([\d, and]+)", r"\#": f"({NUMBER})", r"\*": ".*"}
    pattern = re.escape(sentence)
    for mark, meaning in marks.items():
        pattern = pattern.replace(mark, meaning)
    return re.compile(pattern)


PATTERNS = [as_pattern(sentence) for sentence, *_ in CLAIMS]


def rounds_to(shown, value):
    """Whether the digits shown are the value's. A whole number may have lost its last to zeros."""
    shown = shown.replace(",", "")
    if isinstance(value, Below):
        return float(shown) < value
    digits = len(shown.partition("e")[0].replace("-", "").replace(".", "").strip("0"))
    least = 1 if "e" in shown else 2  # a sentence may cut a tiny number short
    return float(shown) == float(f"{value:.{max(digits, least)}g}")


def facts_of(recording):
    """For each iteration, the state at its start and what the method's formulas make of it."""
    case, block_of = recording.case, recording.parsed.block_of
    starts = {each.first_execution for each in recording.iterations}
    components = range(1, case.n + 1)
    run = []
    for index, execution, cells in recording.replay():

        def vector(name, *row, cells=cells):
            return np.array([float(cells[cell_key(case, name, *row, j)]) for j in components])

        if index in starts:
            matrices = [
                np.array([vector(name, i) for i in components]) for name in ("GG", "H", "DD")
            ]
            now = SimpleNamespace(x=vector("X"), f=cells["F"], g=vector("G"), lines=set())
            now.G, now.H, now.D = matrices
            now.bound = math.sqrt(cells["DSS"])
            run.append(now)
        if run:
            run[-1].lines.add(execution.line)
        if execution.writes and execution.writes[0].cell == "FA":
            now.step, now.f_new, now.g_new = vector("WA"), cells["FA"], vector("GA")
    for now, after in zip(run, [*run[1:], None], strict=True):
        now.labels = {block_of[line] for line in now.lines}
        if after:
            work_out(now, after)
    return run


def work_out(s, after):
    g, step, length = s.g, s.step, norm(s.step)
    s.gGg, s.v = g @ s.G @ g, -s.H @ g
    s.s = -(g @ g) / s.gGg * g
    s.w = s.v - s.s
    if norm(s.s) < s.bound and norm(s.w):
        s.theta = min(np.roots([s.w @ s.w, 2 * s.s @ s.w, s.s @ s.s - s.bound**2]), key=abs)
    s.curves_downwards = s.gGg < 0 or (37 in s.labels and s.w @ s.G @ s.w < 0)
    s.reaches_bound = math.isclose(length, s.bound)
    s.goes_downhill = np.allclose(step, -s.bound * g / norm(g), atol=0)
    s.goes_along_d = math.isclose(step @ s.D[0], length)
    s.goes_against_d = math.isclose(step @ s.D[0], -length)
    s.slope, s.new_slope = g @ step, s.g_new @ step
    s.fall, s.predicted = s.f - s.f_new, -s.slope - step @ s.G @ step / 2
    s.moves, s.next_bound, s.next_d = (after.x != s.x).any(), after.bound, after.D
    s.growth = round(after.bound / length, 9)
    mu = s.g_new - g - s.G @ step
    s.miss, s.next_miss = norm(mu), norm(s.g_new - g - after.G @ step)
    change = (np.outer(mu, step) + np.outer(step, mu)) / length**2  # the report's (31)
    change -= mu @ step * np.outer(step, step) / length**4
    s.factor = det(s.G + change) / det(s.G)
    s.is_safeguarded = math.isclose(det(after.G) / det(s.G), 0.1, rel_tol=1e-6)


def fork_of(recording):
    """The first iteration whose step differs in kind or turns the other way, and the rival's."""
    short = recording_of(replace(recording.case, arithmetic=Arithmetic("s360-short")))
    turning = {43, 44, 45, 46}
    pairs = zip(recording.iterations, short.iterations, strict=False)
    for k, (ours, theirs) in enumerate(pairs, 1):
        if (set(ours.labels) ^ set(theirs.labels)) - turning or ours.theta * theirs.theta < 0:
            return k, theirs
    return None, None


def check(said, s):
    text = (
        said["text"].replace("\N{MINUS SIGN}", "-").replace("\N{RIGHT SINGLE QUOTATION MARK}", "'")
    )
    matches = (pattern.fullmatch(text) for pattern in PATTERNS)
    index, match = next(((i, it) for i, it in enumerate(matches) if it), (None, None))
    assert match, "no claim covers this sentence"
    _, claim, *code = CLAIMS[index]
    results = claim(s)
    assert all(each for each in results if isinstance(each, bool | np.bool_))
    values = [each for each in results if not isinstance(each, bool | np.bool_)]
    shown = [each for group in match.groups() for each in re.findall(NUMBER, group)]
    assert all(rounds_to(*pair) for pair in zip(shown, values, strict=True)), values
    if (line := said.get("line")) and said["name"] != "map":
        is_about_w = said["name"] in ("offsets", "walk")
        statement = respelled("va06a" if is_about_w else s.case.routine)[line][0][6:]
        (start,) = code
        assert statement.startswith(start)
        assert is_about_w or line in s.lines


@pytest.mark.parametrize("routine", ROUTINES)
@pytest.mark.parametrize(
    "problem",
    [pytest.param(name, marks=[] if name == "himmelblau" else pytest.mark.slow) for name in CASES],
)
def test_every_sentence_is_true_of_the_run(problem, routine, monkeypatch):
    node = shutil.which("node") or pytest.skip("needs Node.js")
    monkeypatch.setattr(
        contours.ContourSampler, "contours", lambda *_: {}
    )  # no sentence reads them
    case = replace(CASES[problem], routine=routine)
    recording = recording_of(case)
    data = page_data(recording, [], contours.ContourSampler(case)) | {"edited": []}
    command = [node, "--input-type=module", "--eval", TELL_ALL]
    sentences = json.loads(subprocess.check_output(command, input=json.dumps(data).encode()))
    assert len(sentences) > 40 * len(recording.iterations)

    ends = {said.get("end") for said in sentences}
    cells_at = {at: dict(cells) for at, _, cells in recording.replay() if at in ends}
    run, (fork, rival) = facts_of(recording), fork_of(recording)
    whole = {"case": case, "acc": float(case.acc), "run": run, "fork": fork, "rival": rival}
    whole["label"] = 55  # the map's, unless another is chosen
    wrong = []
    for said in sentences:
        own = vars(run[said["iteration"] - 1]) if said.get("iteration") else {}
        facts = SimpleNamespace(**whole | own | said, cells=cells_at.get(said.get("end")))
        try:
            check(said, facts)
        except AssertionError as error:
            wrong.append(f"{said}: {error}")
    assert not wrong, "\n".join(wrong)

"""Build control-flow graphs from Fortran: ours, an edited copy, or a FORTRAN IV listing."""

import re
from collections import deque
from functools import cache
from itertools import pairwise

from harness.resources import FORTRAN
from harness.routine.fortran_reader import FortranStatement, read_fortran
from harness.routine.graphs import flow, trees
from harness.routine.graphs.flow import Dialect, Graph, Step
from harness.routine.graphs.fortran_expressions import expression, format_text, split_list
from harness.routine.graphs.fortran_names import FortranNames
from harness.routine.graphs.trees import INTEGER, REAL, Tree
from harness.routine.statements import UnreadableError, at_row

HELPERS = FORTRAN / "intrinsics.inc"

_HEADING = re.compile(r"(?:RECURSIVE)?SUBROUTINE(MINFA|VA06A)\((.*)\)")
_LABEL = r"\d{1,5}"
_LABELS = rf"{_LABEL}(?:,{_LABEL})*"
_NAME = r"[A-Z]\w*"
_UNKNOWN = (
    "this statement is none of an assignment, DO, GO TO, the three-way IF, CALL CALCFG, PRINT, "
    "FORMAT, CONTINUE, RETURN, or a plain declaration at the top"
)


def fortran_graphs(text: str) -> list[Graph]:
    """One for each routine. The file may hold nothing else."""
    waiting, graphs = deque(read_fortran(text)), []
    while waiting:
        with at_row(waiting[0].first_row):
            graphs.append(_routine(waiting))
    return graphs


def check_helpers(statements: list[FortranStatement]) -> None:
    """Refuse statements that are not those of our intrinsics.inc."""
    for theirs, ours in zip(statements, _our_helpers(), strict=False):
        if (theirs.label, theirs.code) != (ours.label, ours.code):
            raise UnreadableError("its helpers are not those of intrinsics.inc", theirs.first_row)
    if len(statements) != len(_our_helpers()):
        raise UnreadableError("its helpers are not those of intrinsics.inc")


@cache
def _our_helpers() -> list[FortranStatement]:
    return read_fortran(HELPERS.read_text())


def _routine(waiting: deque[FortranStatement]) -> Graph:
    heading = _HEADING.fullmatch(waiting[0].code)
    if waiting.popleft().label or not heading:
        raise UnreadableError("this is outside SUBROUTINE MINFA and SUBROUTINE VA06A")
    routine = heading[1].lower()
    if tuple(heading[2].split(",")) != flow.ARGUMENTS[routine]:
        raise UnreadableError(f"its arguments are not {', '.join(flow.ARGUMENTS[routine])}")
    endings = ("END", "ENDSUBROUTINE", f"ENDSUBROUTINE{heading[1]}")

    names = FortranNames(routine)
    while waiting and not waiting[0].label:
        with at_row(waiting[0].first_row):
            if not names.declare(waiting[0]):
                break
        waiting.popleft()
    names.finish()
    body = _Body(names)
    while waiting and waiting[0].code not in (*endings, "CONTAINS"):
        body.add(waiting.popleft())
    if not waiting:
        raise UnreadableError("the routine has no END")
    with at_row(waiting[0].first_row):
        entry = body.finish(waiting[0])
        includes_helpers = _ending(waiting, endings, names.dialect)
    return Graph(routine, names.dialect, entry, names.arrays, includes_helpers)


def _ending(waiting: deque[FortranStatement], endings: tuple[str, ...], dialect: Dialect) -> bool:
    """Read the helpers and the END, and say whether the helpers are in another file."""
    has_helpers = waiting.popleft().code == "CONTAINS"
    if has_helpers != (dialect is Dialect.FORTRAN):
        raise UnreadableError("a routine must have both WP and our helpers, or neither")
    helpers = []
    while has_helpers:
        if not waiting:
            raise UnreadableError("the routine has no END")
        if (statement := waiting.popleft()).code in endings:
            break
        helpers.append(statement)
    if len(helpers) == 1 and not helpers[0].label and helpers[0].first_row == helpers[0].last_row:
        include = r"""(?i:include) *(['"])intrinsics\.inc\1"""
        if re.fullmatch(include, helpers[0].text.strip()):
            return True
    if has_helpers:
        check_helpers(helpers)
    return False


class _Body:
    """The executable statements, which become steps in the order of the file."""

    def __init__(self, names: FortranNames) -> None:
        self._names = names
        self._steps: list[Step] = []
        self._labelled: dict[int, Step | None] = {}
        self._formats: dict[int, tuple[str, FortranStatement]] = {}
        self._prints: dict[Step, int] = {}
        self._open: list[tuple[int | None, Step]] = []  # each DO, with the label that ends it
        self._around: dict[Step, list[Step]] = {}
        self._ends: dict[Step, Step] = {}

    def add(self, statement: FortranStatement) -> None:
        with at_row(statement.first_row):
            label, code = statement.label, statement.code
            if label in self._labelled:
                raise UnreadableError(f"the label {label} is used twice")
            if label and code.startswith("FORMAT("):
                self._labelled[label] = None
                self._formats[label] = format_text(statement.text), statement
                return
            step = self._append(statement)
            self._read(step, code)
            if label:
                self._labelled[label] = step
            if code == "ENDDO":
                if not self._open or self._open[-1][0] not in (None, label):
                    raise UnreadableError("this END DO ends no loop")
                self._close(statement)
            while label and self._open and self._open[-1][0] == label:
                if code == "ENDDO" or step.labels or step.tree.kind in ("do", "return"):
                    raise UnreadableError("a loop cannot end on this statement")
                self._close(statement)

    def _append(self, statement: FortranStatement) -> Step:
        around = [start for _, start in self._open]
        if len(around) > 20:
            raise UnreadableError("its loops are more than 20 deep")
        step = Step(flow.JUMP, statement, loops=tuple(start.tree for start in around))
        self._steps.append(step)
        self._around[step] = around
        return step

    def _close(self, statement: FortranStatement) -> None:
        step = self._append(statement)
        _, start = self._open.pop()
        step.tree = Tree("again", start.tree.parts[:1])
        self._ends[start] = step

    def _read(self, step: Step, code: str) -> None:
        """Set the step's tree and labels. A CONTINUE is a jump to the next statement."""
        target, *values = split_list(code, "=")
        if len(values) == 1 and re.fullmatch(rf"{_NAME}(\(.*\)|,{_NAME})?", target):
            if len(bounds := split_list(values[0])) == 1:
                step.tree = Tree("assign", (self._target(target), self._tree(values[0])))
            elif len(bounds) == 2 and (
                found := re.fullmatch(rf"DO(?:({_LABEL}),?)?({_NAME})", target)
            ):
                step.tree = flow.loop(*map(self._tree, [found[2], *bounds]))
                self._open.append((int(found[1]) if found[1] else None, step))
            else:
                raise UnreadableError("a DO must have a first and a last value, and no step")
        elif found := re.fullmatch(rf"GOTO({_LABEL})", code):
            step.labels = (int(found[1]),)
        elif found := re.fullmatch(rf"GOTO\(({_LABELS})\),?(.+)", code):
            step.labels = tuple(map(int, found[1].split(",")))
            step.tree = self._computed(found[2], len(step.labels))
        elif found := re.fullmatch(rf"IF\((.+)\)({_LABEL},{_LABEL},{_LABEL})", code):
            if self._names.dialect is Dialect.FORTRAN:
                raise UnreadableError("beside WP, the three-way IF must be written with WAY")
            step.labels = tuple(map(int, found[2].split(",")))
            step.tree = Tree("if", (self._tree(found[1]),))
        elif found := re.fullmatch(r"CALLCALCFG\(N,(.+)\)", code):
            step.tree = self._call(split_list(found[1]))
        elif found := re.fullmatch(rf"PRINT({_LABEL})(?:,(.+))?", code):
            self._prints[step] = int(found[1])
            items = split_list(found[2]) if found[2] else []
            step.tree = Tree("print", tuple(self._item(step, item) for item in items))
        elif code == "RETURN":
            step.tree = flow.RETURN
        elif code not in ("CONTINUE", "ENDDO"):
            raise UnreadableError(_UNKNOWN)

    def _tree(self, code: str) -> Tree:
        return expression(code, self._names)

    def _target(self, code: str) -> Tree:
        """A variable or an element. In brackets it would be a copy, so none are allowed."""
        name = code.partition("(")[0]
        if name != code and name not in self._names.arrays:
            raise UnreadableError(_UNKNOWN if name else "an argument is in brackets")
        tree = self._tree(code)
        if tree.kind not in ("variable", "element"):
            raise UnreadableError("a variable or an element is needed in this place")
        return tree

    def _computed(self, code: str, labels: int) -> Tree:
        while re.fullmatch(r"\(+I?WAY\(.+\)\)", code) and len(code) < trees.LARGEST_STATEMENT:
            code = code[1:-1]
        found = re.fullmatch(r"(I?WAY)\((.+)\)", code)
        if not (found and self._names.dialect is Dialect.FORTRAN):
            return Tree("switch", (trees.whole(self._tree(code), "the index of a GO TO"),))
        test, its_type = self._tree(found[2]), REAL if found[1] == "WAY" else INTEGER
        if test.type != its_type or labels != 3:
            raise UnreadableError(f"{found[1]} needs three labels, and a test of type {its_type}")
        return Tree("if", (test,))

    def _call(self, arguments: list[str]) -> Tree:
        if len(arguments) != 3:
            raise UnreadableError("CALCFG takes four arguments")
        x, f, g = arguments
        return flow.call(self._vector(x), self._target(f), self._vector(g))

    def _vector(self, code: str) -> Tree:
        """The first element of a vector that is passed by its name, or by that element."""
        if array := self._names.arrays.get(code):
            return array.element(code, [trees.integer(array.lower)])
        if len((tree := self._target(code)).parts) != 1:
            raise UnreadableError("CALCFG needs a vector in this place")
        return tree

    def _item(self, step: Step, code: str) -> Tree:
        found = re.fullmatch(rf"\(({_NAME})\(({_NAME})\),\2=1,N\)", code)
        if not (found and found[1] in self._names.arrays):
            return self._tree(code)
        step.spoils += (trees.whole(self._names.scalar(found[2]), found[2]).name,)
        return Tree("run", (self._names.arrays[found[1]].element(found[1], [trees.ONE]),))

    def finish(self, ending: FortranStatement) -> Step:
        """Join the steps, and return the first. To reach the END is to return."""
        if self._open:
            raise UnreadableError("this loop has no end", self._open[-1][1].place.first_row)
        if ending.label in self._labelled or (ending.label and ending.code == "CONTAINS"):
            raise UnreadableError(f"the label {ending.label} cannot be used here")
        last = self._append(ending)
        last.tree = flow.RETURN
        if ending.label:
            self._labelled[ending.label] = last
        after = dict(pairwise(self._steps))
        for step, following in after.items():
            with at_row(step.place.first_row):
                if step.labels:
                    step.next = [self._jump(step, label) for label in step.labels]
                elif step in self._prints:
                    step.next = [self._format(self._prints[step], following)]
                elif step.tree != flow.RETURN:
                    step.next = [following]
        for start, end in self._ends.items():
            start.next = end.next = [after[start], after[end]]
        return self._steps[0]

    def _jump(self, step: Step, label: int) -> Step:
        if not (target := self._labelled.get(label)):
            raise UnreadableError(f"no executable statement has the label {label}")
        if not set(self._around[target]) <= set(self._around[step]):
            raise UnreadableError(f"the jump to {label} goes into a loop")
        return target

    def _format(self, label: int, following: Step) -> Step:
        if label not in self._formats:
            raise UnreadableError(f"no FORMAT has the label {label}")
        text, statement = self._formats[label]
        return Step(Tree("format", name=text), statement, [following])

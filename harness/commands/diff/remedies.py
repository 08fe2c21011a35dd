"""Messages that name the cause of a difference, and the options that remove it."""

from collections.abc import Iterable

from harness.commands.diff.operands import Operand
from harness.diagnose.causes import Remedy, changes
from harness.runs.record import Case
from harness.wording import listed

_CAUSES = {"x0": "the start", "arithmetic": "the precision", "routine": "the routine"}


def listed_causes(changed: Iterable[str]) -> str:
    """The arguments that `Case.differences` names, as in a sentence."""
    return listed(_CAUSES.get(name, name.upper()) for name in changed)


def describe_remedy(
    remedy: Remedy, operand: Operand, case: Case, match: str = "bits", best: bool = False
) -> str:
    """The cause, and what to change in a `diff` that ran the operand on `case`."""
    cause = listed_causes(changes(case, remedy.case))
    how = _changes_to_make(remedy, operand, case, match, best)
    if remedy.reach is None:
        return f"The difference comes from {cause}. The sides agree with:\n  {how}"
    if remedy.match == "rounding":
        return (
            f"Besides rounding, the difference can come from {cause}.\n"
            f"The sides agree for the {remedy.reach} evaluations that can be judged, with:\n  {how}"
        )
    return (
        f"Part of the difference comes from {cause}.\n"
        f"The sides agree in x as far as evaluation {remedy.reach}, with:\n  {how}"
    )


def _changes_to_make(remedy: Remedy, operand: Operand, case: Case, match: str, best: bool) -> str:
    wanted, changed = remedy.case, changes(case, remedy.case)
    flags, others = [], []
    if "x0" in changed:
        flags.append(f"--x0 {','.join(wanted.x0)}")
    if "step" in changed:
        flags.append(f"--step {wanted.step}")
    if "arithmetic" in changed:
        arithmetic = wanted.arithmetic
        if arithmetic.name == case.arithmetic.name:
            flags.append(f"--sqrt {arithmetic.sqrt} --constants {arithmetic.constants}")
        elif operand.side and operand.arithmetic:
            others.append(f"{operand.side.name}:{arithmetic.name} in place of {operand.name}")
        else:
            flags.append(f"--arithmetic {arithmetic.name}")
    if remedy.best and not best:
        flags.append("--best")
    if best and not remedy.best:
        others.append("no --best")
    if remedy.match == "rounding" and match != "rounding":
        flags.append("--match rounding")
    return ", and ".join(filter(None, [" ".join(flags), *others]))

"""Whether a failure may be the fault of our own Fortran or port."""

from harness.judge.levels import own_texts_part
from harness.runs.record import Case


def own_texts_warning(case: Case) -> str:
    """What to say if those two disagree on the case, and otherwise nothing."""
    if not own_texts_part(case):
        return ""
    return (
        "Our own Fortran and port disagree on this case, so one of them is at fault.\n"
        "`powell70 prove` compares their statements. If those match, look at their helpers."
    )

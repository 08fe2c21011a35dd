"""Define `harness.page`, which imports the lesson's optional dependencies only when called."""

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

from harness import validate
from harness.errors import missing_extra
from harness.guests.child_cache import hosting
from harness.problems.settings import Number, Problem, Settings

if TYPE_CHECKING:
    from harness.explain.page import Page


@hosting()
def page(
    objective: Problem,
    x0: Iterable[Number] | None = None,
    *,
    step: Number | None = None,
    acc: Number | None = None,
    maxfun: int | None = None,
    iprint: int | None = None,
    routine: str | None = None,
    arithmetic: str | None = None,
    sqrt: str | None = None,
    constants: str | None = None,
    timeout: float | None = None,
    port: str | os.PathLike[str] | None = None,
    report: str | os.PathLike[str] | None = None,
) -> "Page":
    """The page of `powell70 explain`. A notebook shows it, and its `save(path)` writes it.

    `objective(x)` returns F and the gradient; a problem's name, such as "rosenbrock", will do
    instead. `x0` is the start, `port` an edited copy of the port, and `report` your copy of the
    report, whose listing is then added. The other arguments are the command's options, with the
    same defaults. Raises `HarnessError` if no page can be made.
    """
    try:
        from harness.explain.page import explain
    except ModuleNotFoundError as error:
        raise missing_extra("explain", error) from None

    settings = Settings.checked(
        x0,
        routine=routine,
        step=step,
        acc=acc,
        maxfun=maxfun,
        iprint=iprint,
        arithmetic=arithmetic,
        sqrt=sqrt,
        constants=constants,
        timeout=timeout,
    )
    port_file = validate.optional(validate.path, "port", port)
    report_file = validate.optional(validate.path, "report", report)
    return explain(settings.case(objective), report_file, port_file, settings.routine)

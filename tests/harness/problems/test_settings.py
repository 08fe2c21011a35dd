from dataclasses import replace

import pytest

from harness.problems import find_problem
from harness.problems.settings import Settings
from harness.sides.texts import Port


class SinglePort(Port):
    default_variant = "minfa", "single"


def test_an_option_overrides_the_problems_own_and_leaves_the_rest():
    case = Settings.checked(step=2, maxfun=0).case("quartic")
    assert case == replace(find_problem("quartic"), step="2", maxfun=0)


@pytest.mark.parametrize("index", range(4))
def test_a_case_of_check_replays_as_it_was_whatever_the_side_prefers(index):
    name = f"case:0:{index}"
    assert Settings.checked().case(name, [SinglePort()]) == find_problem(name)


def test_roundings_go_to_each_side_that_has_the_choice():
    settings = Settings.checked(sqrt="ibm", constants="rounded")
    own = ["s360-short", "s360-long"]
    shared, short, long = settings.arithmetics(find_problem("quartic").arithmetic, own)
    assert (shared.name, shared.is_plain) == ("double", True)
    assert [short.sqrt, long.sqrt, long.constants] == ["ibm", "truncated", "rounded"]

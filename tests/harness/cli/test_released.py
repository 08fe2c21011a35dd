"""The flags, JSON keys, CSV columns, keywords and import paths that the manual shows."""

import inspect
import json
import pkgutil
import re
from pathlib import Path

import pytest

import harness

DATA = Path(__file__).parents[2] / "data"

PROBLEM = "--x0 --routine --arithmetic --sqrt --constants --step --acc --maxfun --iprint --timeout"
FLAGS = {
    "tables": "--grid --rows --section8 --ensemble --seed --plot --table --engine --routine "
    "--arithmetic --sqrt --constants --format",
    "run": f"{PROBLEM} --best -o --output --format",
    "diff": f"{PROBLEM} --match --best --call --format",
    "check": "--match --cases --seed --first --jobs --routine --arithmetic --format --timeout",
    "mutate": "--report --lines --match --routine --locate --jobs --format",
    "restore": "-o --output --force",
    "explain": f"{PROBLEM} -o --output --report",
}

CASE = "problem routine x0 step acc maxfun iprint arithmetic"
DIFFERENCE = "where what a b ulps evaluation line allowed"
# For each command line: its CSV header, and the keys of its JSON at each place in the document.
OUTPUTS = {
    "run rosenbrock": (
        "k,x1,x2,f",
        {"": f"side {CASE} evaluations x f g printed", "iterates": "x f"},
    ),
    "diff rosenbrock port:single": (
        "k,a_x1,a_x2,a_f,b_x1,b_x2,b_f,agree",
        {
            "": "agree statement note match passes judged not_compared notes",
            "difference": DIFFERENCE,
            "a": f"side iterates {CASE}",
            "b": f"side iterates {CASE}",
        },
    ),
    "diff rosenbrock logs/printout.lst": (
        "k,a_x1,a_x2,a_f,b_x1,b_x2,b_f,agree",
        {"b": "side iterates after_evaluations"},
    ),
    "check --cases 1 --jobs 1": (
        "a,b,seed,agree,cases,evaluations,printed_bytes,labels,largest_n,failure,match,passes,"
        "steps,judged,longest_run",
        {
            "": "a b seed agree cases evaluations printed_bytes labels largest_n match passes "
            "steps judged kinds mathematics failure routines precisions longest_run not_compared "
            "notes",
            "shares": "kind precision steps judged",
            "coverage": "routine lines outcomes missed_lines missed_outcomes unreachable",
        },
    ),
    "check rewritten.py --match points --cases 1 --jobs 1": (
        "a,b,seed,agree",
        {
            "failure": "index kind findings replay suspects",
            "failure case": CASE,
            "failure difference": DIFFERENCE,
        },
    ),
    "mutate --routine va06a --lines 243-243 --locate --jobs 1": (
        "group,fault,caught_by,excuse,allowed,located",
        {"": "group fault caught_by excuse allowed located"},
    ),
    "tables --table 1 --engine fortran --routine va06a": (
        "table,routine,engine,arithmetic,row,column,printed,computed,verdict",
        {
            "": "passed failures ensemble",
            "summary": "table routine arithmetic engines identical evaluations printed_evaluations "
            "exact_after_corrections rows_on_path",
            "summary verdicts": "exact misprint last-digit different missing",
            "section8": "length arithmetic quantity printed computed",
            "cells": "table routine engine arithmetic row column printed computed verdict",
        },
    ),
}


@pytest.mark.parametrize("command", FLAGS)
def test_flags(powell70, command):
    offered = re.findall(r"-[-\w]+", powell70(command, "--help").out.partition("examples:")[0])
    assert set(FLAGS[command].split()) <= set(offered)


@pytest.mark.parametrize("line", OUTPUTS)
def test_keys_and_columns(powell70, line, monkeypatch):
    monkeypatch.chdir(DATA)
    header, places = OUTPUTS[line]
    assert powell70(*line.split(), "--format", "csv").out.startswith(header)
    document = json.loads(powell70(*line.split(), "--format", "json").out)
    for place, keys in places.items():
        part = document[0] if isinstance(document, list) else document
        for key in place.split():
            part = part[key][0] if isinstance(part[key], list) else part[key]
        assert set(keys.split()) <= set(part)


def test_the_values_of_a_difference(powell70):
    """Rosenbrock's function is 24.2 at the start, but for rounding."""
    words = "diff", "rosenbrock", "port:single"
    found = json.loads(powell70(*words, "--format", "json").out)["difference"]
    in_python = harness.diff("rosenbrock", b="port:single").difference
    assert all(found[key] == getattr(in_python, key) for key in DIFFERENCE.split())
    assert (found["where"], found["what"], found["evaluation"]) == ("evaluation 1", "F", 1)
    assert [float(found["a"]), float(found["b"])] == pytest.approx([24.2, 24.2], rel=1e-5)


PROBLEM_KEYWORDS = "objective x0 routine step acc maxfun iprint arithmetic sqrt constants timeout"
KEYWORDS = {
    "run": f"{PROBLEM_KEYWORDS} side",
    "diff": f"{PROBLEM_KEYWORDS} a b match best call",
    "check": "a b match cases seed first jobs routine arithmetic executor timeout progress",
    "reproduce": "grid rows section8 ensemble seed table engine routine arithmetic sqrt constants",
    "page": f"{PROBLEM_KEYWORDS} report",
}


@pytest.mark.parametrize("function", KEYWORDS)
def test_keywords(function):
    offered = inspect.signature(getattr(harness, function)).parameters
    assert set(KEYWORDS[function].split()) <= set(offered)


@pytest.mark.parametrize(
    "name",
    [
        *(f"harness.fortran:{name}" for name in ("va06a", "minfa", "tuned_va06a")),
        *(f"harness.errors:{name}" for name in ("HarnessError", "SideCrashError")),
        "harness:HarnessError",
        "harness.resources:FORTRAN",
        *(f"pyport:{name}" for name in ("va06a", "minfa", "minimize", "Status", "unpack")),
        "pyport:workspace_size",
        "pyport.structured:va06a",
        "pyport.system360:Long",
        "pyport.system360:Short",
        "pyport.workspace:Array",
    ],
)
def test_import_paths(name):
    assert pkgutil.resolve_name(name) is not None

"""The side exec:COMMAND, on small shell programs that keep or break the protocol."""

import os
import pickle
import select
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from harness.errors import HarnessError, SideCrashError
from harness.guests.finding import find_side
from harness.judge.bits import unequal
from harness.problems import find_problem
from harness.runs.arithmetic import Arithmetic

CASE = replace(find_problem("rosenbrock", ("1.25", "3.1234567891")), maxfun=5)
AT = "echo at 1.25 3.1234567891"
OWN_PID = 'while read start; do echo "done $$ 0 0 0 0"; done'


def shell(script, timeout=60):
    return find_side(f"exec:sh -c {shlex.quote(script)}", timeout)


def fault(script, case=CASE, timeout=60):
    side = shell(script, timeout)
    with pytest.raises(SideCrashError) as caught:
        side.run(case)
    return str(caught.value).removeprefix(side.name)


def test_the_lines_that_are_sent_and_the_printing(capsys):
    script = f'read a; echo "$a"; {AT}; read b; echo "$b"; echo note >&2; echo " done 1 2 3 4 5\r"'
    make_objective = lambda: lambda x: (-0.0, [np.nan, -np.inf])  # noqa: E731
    run = shell(script).run(
        replace(CASE, step="0.5", acc="1e-30", iprint=-2, make_objective=make_objective)
    )
    assert run.printed.splitlines() == [
        "start va06a double 2 0.5 1e-30 5 -2 1.25 3.1234567891",
        "-0 NaN -Infinity",
    ]
    assert (run.f, *run.x, *run.g, run.w, run.evaluations) == (1, 2, 3, 4, 5, None, 1)
    assert capsys.readouterr().err == "note\n"


def test_minfa_in_single_precision_after_a_byte_order_mark():
    script = "read a; printf '\\357\\273\\277%s\\n' \"$a\" 'done 0.1 2 3 4 5'"
    run = shell(script).run(replace(CASE, routine="minfa", arithmetic=Arithmetic("single")))
    assert run.printed.startswith("start minfa single 2 0.10000000149011612 ")
    assert (type(run.f), run.f) == (np.float32, np.float32(0.1))


@pytest.fixture(scope="module")
def echo():
    """Returns the F and g that it is given."""
    return shell('while read s; do echo at 0 0; read f g; echo "done $f 0 0 $g"; done')


@given(data=st.data(), width=st.sampled_from([32, 64]))
def test_every_number_comes_back_with_its_bits(echo, data, width):
    f, *g = numbers = data.draw(st.lists(st.floats(width=width), min_size=3, max_size=3))
    arithmetic = Arithmetic("single" if width == 32 else "double")
    run = echo.run(replace(CASE, arithmetic=arithmetic, make_objective=lambda: lambda x: (f, g)))
    assert not unequal(np.r_[run.f, run.g], np.array(numbers)).any()


def test_other_languages_spellings_and_w():
    spellings = {"1.5D+01": 15, "0.1-100": 1e-101, "0x1.8p+1": 3, "+Inf": np.inf, "-inf": -np.inf}
    spellings |= {"-nan(ind)": np.nan, "NaN32": np.nan, "-\u221e": -np.inf, "2.5f-1": 0.25}
    spellings |= {"-0.0": -0.0, "1E3": 1000, ".5": 0.5, "0,5": 0.5}
    fields = [*spellings, *["0"] * (20 - len(spellings))]
    run = shell(f"read a; echo done 0 0 0 0 0 {shlex.join(fields)}").run(CASE)
    assert not unequal(run.w[: len(spellings)], np.array(list(spellings.values()))).any()


def test_a_program_that_never_reads_cannot_block_us():
    case = replace(CASE, x0=("0",) * 500, make_objective=lambda: lambda x: (0.1, x + 1 / 3))
    assert "long after MAXFUN" in fault("while :; do echo at" + " 0" * 500 + "; done", case)


@pytest.mark.parametrize(
    ("script", "causes"),
    [
        (f"{AT}; read b; kill -SEGV $$", ["crashed: Segmentation", "after evaluation 1: '243."]),
        ("echo no such table >&2; exit 3", ["with status 3, before `done`", "  no such table"]),
        ("seq 100000 >&2; exit 1", ["    ...\n", "    100000"]),
        ("printf 'at 1.25'", ["in the middle of a line", "last wrote: 'at 1.25'"]),
        ("exec >&-; read a; read b", ["closed its output"]),
        ("echo at 1.25 x", ["malformed line: 'x' is not a number", "answered: 'at 1.25 x'"]),
        ("printf 'at \\377 \\033[0m\\n'", ["is not a number", "\\x1b[0m"]),
        ("echo at 1", ["`at` has 1 number, not the 2 of x", "answered: 'at 1'"]),
        ("echo done 1 2 3", ["`done` has 3 numbers, not the 5 of F, x and g, or 25 with W"]),
        ("echo at 1.25 3.12346", ["lost digits", "%.17g", "answered: 'at 1.25 3.12346'"]),
        (f"while :; do {AT}; done", ["never returned: it went on long after MAXFUN calls"]),
        ("yes waiting for Godot", ["printed over 1 MB", "waiting for Godot"]),
        ("cat /dev/zero", ["printed over 1 MB"]),
    ],
)
def test_a_fault_is_reported_with_its_cause_and_line(script, causes):
    message = fault(script)
    assert [cause for cause in causes if cause not in message] == []
    assert len(message) < 1500


@pytest.mark.slow
@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("exec sleep 1000", "no evaluation for 0.5 s"),
        ("while :; do echo working; echo working >&2; sleep 0.1; done", "no evaluation for 0.5 s"),
        (f"read a; read b; {AT}", "Either it waits for more input than the one line, or"),
        (f"read a; head -c 1 >/dev/null; {AT}; read b", "reads beyond the end of a line"),
        (f"read a; sleep 3; {AT}; read b", "no evaluation for 0.5 s"),
        (f"(read a; {AT}; read b) | sed -n p", "did not flush its output"),
        ("printf 'at 1 2'; read a; read b", "add a newline"),
        ("echo AT 1 2; read a; read b", "had sent no `at` or `done` line"),
    ],
)
def test_kinds_of_silence_are_told_apart(script, cause):
    message = fault(script, timeout=0.5)
    assert cause in message
    assert ("did not flush" in message) == ("did not flush" in cause)


def test_errors_that_we_provoke_are_not_shown():
    assert "no input" not in fault("read a; read b; echo no input >&2", timeout=0.5)


def test_a_program_that_serves_only_one_run():
    side = shell("read a; echo done 1 2 3 4 5")
    side.run(CASE)
    with pytest.raises(SideCrashError, match="must read on"):
        side.run(CASE)
    assert side.run(CASE).f == 1


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("", "names no command"),
        ("node 'my port.js", "no closing quotation"),
        ("absent-command", "there is no command 'absent-command'"),
        ("DEBUG=1 ./port", "run with no shell"),
        ("my_port", "write ./my_port"),
        ("./my_port", "interpreter that ./my_port names"),
        ("./text", "Permission denied"),
    ],
)
def test_a_command_that_cannot_be_run(powell70, tmp_path, monkeypatch, command, cause):
    monkeypatch.chdir(tmp_path)
    for name, mode in (("my_port", 0o755), ("text", 0o644)):
        (tmp_path / name).write_text("#!/absent/interpreter\n")
        (tmp_path / name).chmod(mode)
    status, _, err = powell70("run", "rosenbrock", f"exec:{command}")
    assert (status, cause in err) == (2, True)


def test_the_command_meets_no_shell():
    run = find_side("exec:printf '%s\\ndone 1 2 3 4 5\\n' $HOME;*").run(CASE)
    assert run.printed == "$HOME;*\n"


def test_one_process_serves_a_thread_until_it_is_restarted():
    side = shell(OWN_PID)
    first = side.run(CASE).f
    with ThreadPoolExecutor(1) as executor:
        assert executor.submit(side.run, CASE).result().f != first
    assert side.run(CASE).f == first
    side.restart()
    assert side.run(CASE).f != first


def test_one_process_serves_all_the_batches_of_a_worker():
    sent = pickle.dumps(shell(OWN_PID))
    assert pickle.loads(sent).run(CASE).f == pickle.loads(sent).run(CASE).f


@pytest.fixture
def lifeline(tmp_path):
    """A program and its child that hold a pipe open, and a wait for the pipe's next bytes."""
    os.mkfifo(path := tmp_path / "lifeline")
    descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)

    def read():
        assert select.select([descriptor], [], [], 60)[0], "a process is still there"
        return os.read(descriptor, 100)

    yield f"exec 3>{shlex.quote(str(path))}; sleep 1000 & echo alive >&3; ", read
    os.close(descriptor)


def test_no_process_outlives_the_side(lifeline):
    opening, read = lifeline
    side = shell(opening + OWN_PID)
    side.run(CASE)
    del side
    assert [read(), read()] == [b"alive\n", b""]


def test_no_process_outlives_a_fault(lifeline):
    opening, read = lifeline
    side = shell(opening + "echo at; wait")
    with pytest.raises(SideCrashError):
        side.run(CASE)
    assert [read(), read()] == [b"alive\n", b""]


def test_no_process_outlives_a_harness_that_is_killed(lifeline):
    opening, read = lifeline
    command = [sys.executable, "-m", "harness", "run", "quartic", shell(opening + "wait").name]
    with subprocess.Popen([*command, "--timeout", "1000"]) as harness:
        try:
            assert read() == b"alive\n"
        finally:
            harness.kill()
    assert read() == b""


def test_system_360_is_refused():
    with pytest.raises(HarnessError, match="IEEE"):
        shell(OWN_PID).run(replace(CASE, arithmetic=Arithmetic("s360-short")))

"""A child and its channel; and commands that are told to stop while their children are at work."""

import os
import select
import signal
import subprocess
import sys

import pytest

from harness.guests.supervisor import Child, EndedError, SilenceError, run

PATIENCE = 120  # seconds; a busy machine must not fail these tests


def shell(script, **options):
    return Child(["sh", "-c", script], **options)


def test_a_message_larger_than_a_pipe_goes_both_ways_at_once():
    child, data = Child(["cat"]), bytes(range(256)) * 2**13
    child.send(data, PATIENCE)
    assert child.read(len(data)) == data


def test_a_private_channel_leaves_it_its_own_input_and_output(tmp_path):
    (tmp_path / "cards").write_text("card\n")
    script = 'cat; set -- $POWELL70_CHANNEL; head -c 2 "/dev/fd/$1" >"/dev/fd/$2"; echo $WORD >&2'
    with (tmp_path / "cards").open("rb", buffering=0) as cards:
        child = shell(script, private_channel=True, stdin=cards, environment={"WORD": "end"})
    child.send(b"abc", PATIENCE)
    assert child.read(2) == b"ab"
    assert (child.status(PATIENCE), child.printed()) == (0, "card\nend\n")


@pytest.mark.parametrize(
    ("script", "seconds", "error", "cause"),
    [
        ("exit 3", None, EndedError, "ended the program, with status 3, instead of returning"),
        ("sleep 600 & kill -SEGV $$", None, EndedError, "crashed: Segmentation fault"),
        ("yes >&2", 0.1, SilenceError, "gave no answer in 0.1 s"),
    ],
)
def test_why_there_is_no_answer(script, seconds, error, cause):
    child = shell(script)
    child.send(b"", seconds)
    with pytest.raises(error) as caught:
        child.read(1)
    assert child.cause(caught.value) == cause
    child.kill()


def test_a_tool_is_run_to_its_end(tmp_path):
    script = "cat; pwd; seq 100000 >&2; exit 4"
    status, out, err = run(["sh", "-c", script], tmp_path)
    assert (status, out, len(err.split())) == (4, f"{tmp_path}\n", 100000)
    with pytest.raises(FileNotFoundError):
        run([tmp_path / "absent"])


def test_what_it_starts_while_it_is_being_ended_is_ended_too(tmp_path):
    script = """
import signal, subprocess, time
pipe = open("lifeline", "wb")
def start(*_):
    subprocess.Popen(["sleep", "600"], stdout=pipe, start_new_session=True)
signal.signal(signal.SIGINT, start)
print("ready", flush=True)
time.sleep(600)
"""
    os.mkfifo(tmp_path / "lifeline")
    reader = os.open(tmp_path / "lifeline", os.O_RDONLY | os.O_NONBLOCK)
    with os.fdopen(reader, "rb", 0) as lifeline:
        child = Child([sys.executable, "-c", script], tmp_path)
        assert child.read_line() == "ready"
        child.kill()
        assert select.select([lifeline], [], [], PATIENCE)[0], "a process is still there"
        assert lifeline.read(1) == b""


# It ignores polite signals, and starts a process in a group of its own. Both hold the pipe open.
STUBBORN = """
import os, signal, subprocess, time
def hang():
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    pipe = open("lifeline", "wb", buffering=0)
    subprocess.Popen(["sleep", "600"], stdout=pipe, start_new_session=True)
    pipe.write(b"!")
    time.sleep(600)
def objective(x):
    hang()
"""
PORT = f"{STUBBORN}def va06a(x, step, acc, maxfun, calcfg):\n    hang()\n"
# It hangs after the first batch of cases, and so in the pool.
LATE_PORT = f"""{STUBBORN}
import pyport
def va06a(*arguments):
    with open("runs", "a") as runs:
        if runs.tell() > 20:
            hang()
        runs.write(".")
    return pyport.va06a(*arguments)
"""


@pytest.mark.parametrize(
    ("line", "text", "number"),
    [
        ("run mine.py:objective --x0 1,2 -o run.json", STUBBORN, signal.SIGTERM),
        ("diff rosenbrock mine.py", PORT, signal.SIGINT),
        pytest.param("check mine.py --jobs 2", LATE_PORT, signal.SIGINT, marks=pytest.mark.slow),
        pytest.param("check mine.py --jobs 2", LATE_PORT, signal.SIGTERM, marks=pytest.mark.slow),
    ],
    ids=["objective", "port", "pool and Ctrl-C", "pool and SIGTERM"],
)
def test_a_signal_leaves_nothing_behind(tmp_path, line, text, number):
    (tmp_path / "mine.py").write_text(text)
    (tmp_path / "tmp").mkdir()
    os.mkfifo(tmp_path / "lifeline")
    with (
        os.fdopen(os.open(tmp_path / "lifeline", os.O_RDONLY | os.O_NONBLOCK), "rb", 0) as lifeline,
        subprocess.Popen(
            [sys.executable, "-m", "harness", *line.split(), "--timeout", "600"],
            cwd=tmp_path,
            env=os.environ | {"TMPDIR": str(tmp_path / "tmp")},
            stderr=subprocess.PIPE,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as command,
    ):
        try:
            assert select.select([lifeline], [], [], PATIENCE)[0]
            command.send_signal(number)
            assert command.communicate(timeout=PATIENCE)[1] == b"powell70: interrupted\n"
        finally:
            command.kill()
        while lifeline.read(100) != b"":
            assert select.select([lifeline], [], [], PATIENCE)[0], "a process is still there"
    assert command.returncode == 128 + number
    assert {path.name for path in tmp_path.rglob("*")} <= {"mine.py", "tmp", "lifeline", "runs"}

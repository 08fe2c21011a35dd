"""The public calls, on every text: bad arguments, exceptions, nesting and threads."""

import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import pyport
from harness import fortran
from harness.problems.named import quartic, rosenbrock
from harness.runs.arithmetic import Arithmetic
from pyport import structured
from pyport.printing import captured

ROUTINES = {
    "port-va06a": pyport.va06a,
    "port-minfa": pyport.minfa,
    "fortran-va06a": fortran.va06a,
    "fortran-minfa": fortran.minfa,
    "structured": structured.va06a,
    "tuned": fortran.tuned_va06a,
}


@pytest.fixture(params=ROUTINES)
def call(request):
    """Call the routine with good arguments, except for those given."""

    def run(**changes):
        arguments = good() | changes
        if request.param.endswith("minfa"):
            del arguments["w"]
        return ROUTINES[request.param](**arguments), arguments["x"]

    return run


def good():
    arrays = {"x": np.array([-1.2, 1.0]), "g": np.zeros(2), "w": np.zeros(20)}
    return arrays | {
        "n": 2,
        "step": 0.1,
        "acc": 1e-4,
        "maxfun": 99,
        "iprint": 0,
        "calcfg": rosenbrock,
    }


def read_only(array):
    array.flags.writeable = False
    return array


BAD_ARGUMENTS = [
    ({"n": 1}, "n must be at least 2"),
    ({"n": 2.0}, "n must be an integer"),
    ({"x": np.ones(1)}, "x is too short"),
    ({"g": np.ones(1)}, "g is too short"),
    ({"x": [1.0, 2.0]}, "must be a NumPy array"),
    ({"x": np.ones((2, 1))}, "one-dimensional"),
    ({"x": np.ones(2, int)}, "dtype float64 or float32"),
    ({"x": np.ones(2, ">f8")}, "dtype float64 or float32"),
    ({"x": read_only(np.ones(2))}, "x is read-only"),
    ({"g": np.ones(4)[::2]}, "g must be contiguous"),
    ({"g": np.ones(2, np.float32)}, "g must have the dtype of x"),
    ({"x": np.array([1, np.nan])}, r"x\[1\] is nan"),
    ({"step": 0}, "step must be positive"),
    ({"step": -1}, "step must be positive"),
    ({"step": np.inf}, "step must be finite"),
    ({"step": "0.1"}, "step must be a real number"),
    ({"acc": -1e-9}, "acc must not be negative"),
    ({"acc": np.nan}, "acc must be finite"),
    ({"iprint": 2**31}, "32-bit"),
    ({"calcfg": None}, "callable"),
]
BAD_RESULTS = [
    (None, "a pair"),
    (1.0, "a pair"),
    ((None, [1, 1]), "real numbers in f"),
    ((1.0, None), "real numbers in g"),
    ((1j, [1, 1]), "real numbers in f"),
    ((1.0, np.ones(2, complex)), "real numbers in g"),
    ((1.0, np.ones(3)), r"g of shape \(2,\)"),
    ((1.0, 1.0), r"g of shape \(2,\)"),
    ((np.ones(2), np.ones(2)), r"f of shape \(\)"),
    (("1", [1, 1]), "real numbers in f"),
    ((1.0, np.ones((2, 1))), r"g of shape \(2,\)"),
    ((1.0, np.ones(2), 1.0), "a pair"),
]


@pytest.mark.parametrize(("change", "cause"), BAD_ARGUMENTS)
def test_a_bad_argument_is_named_before_any_evaluation(call, change, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        call(**{"calcfg": lambda x: pytest.fail("evaluated")} | change)


@pytest.mark.parametrize(("result", "cause"), BAD_RESULTS)
def test_a_bad_result_is_named_and_changes_nothing(call, result, cause):
    x, g, w = np.ones(2), np.full(2, 3.0), np.full(20, 5.0)
    with pytest.raises((TypeError, ValueError), match=cause):
        call(x=x, g=g, w=w, calcfg=lambda x: result)
    assert (set(x), set(g), set(w)) == ({1}, {3}, {5})


@pytest.mark.parametrize("engine", [pyport, fortran])
def test_sizes(engine):
    with pytest.raises(ValueError, match="at most 50 for MINFA"):
        engine.minfa(51, np.ones(51), np.ones(51), 0.1, 0, 9, 0, rosenbrock)
    with pytest.raises(ValueError, match=r"w is too short: it has 19 .* = 20"):
        engine.va06a(**good() | {"w": np.zeros(19)})
    x = np.ones(2)
    with pytest.raises(ValueError, match="overlap"):
        engine.va06a(**good() | {"x": x, "g": x})


def test_longer_arrays_keep_their_tails(call):
    x, g, w = np.array([-1.2, 1, 7]), np.full(3, 7.0), np.full(21, 7.0)
    assert call(x=x, g=g, w=w)[0] == call()[0]
    assert x[2] == g[2] == w[20] == 7


def test_the_dtype_chooses_the_precision(call):
    arrays = {name: good()[name].astype(np.float32) for name in "xgw"}
    assert type(call(**arrays)[0]) is np.float32
    assert type(call()[0]) is np.float64


@pytest.mark.parametrize(
    "dress",
    [
        lambda f, g: [f, g],
        lambda f, g: (float(f), g.tolist()),
        lambda f, g: (np.array(f), g.astype(">f8")),
        lambda f, g: (f, g.repeat(2)[::2]),
    ],
)
def test_any_form_of_the_same_result_gives_the_same_run(call, dress):
    def calcfg(x):
        f, g = rosenbrock(x)
        return dress(f, np.array(g))

    assert call(calcfg=calcfg)[0] == call()[0]


def test_the_callback_owns_its_x(call):
    def vandal(x):
        result = rosenbrock(x)
        x[:] = np.nan
        return result

    assert call(calcfg=vandal)[0] == call()[0]


@pytest.mark.parametrize("error", [KeyError("mine"), KeyboardInterrupt(), StopIteration()])
@pytest.mark.parametrize("iprint", [0, 1])
def test_an_exception_passes_through_in_silence(call, capfd, error, iprint):
    expected = call()[0]

    def failing(x):
        if x[0] > 0:
            raise error
        return rosenbrock(x)

    with captured(), pytest.raises(type(error)) as caught:
        call(calcfg=failing, iprint=iprint)
    assert caught.value is error
    print("still connected")
    assert capfd.readouterr() == ("still connected\n", "")
    assert call()[0] == expected


def test_ctrl_c(call):
    def interrupted(x):
        signal.raise_signal(signal.SIGINT)
        return rosenbrock(x)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            call(calcfg=interrupted)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert call()[0] < 1e-8


def inner(call):
    return call(n=4, x=np.array([1.0, -1, -1, 1]), g=np.zeros(4), w=np.zeros(56), calcfg=quartic)


def test_nested_calls(call):
    alone, seen = inner(call)[0], set()

    def nesting(x):
        seen.add(inner(call)[0])
        return rosenbrock(x)

    assert call(calcfg=nesting)[0] == call()[0]
    assert seen == {alone}


def test_two_threads_taking_turns(call):
    barrier = threading.Barrier(2, timeout=60)

    def run(start, wait):
        def objective(x):
            wait()
            return rosenbrock(x)

        with captured() as paper:
            f, x = call(x=np.array(start), calcfg=objective, maxfun=20, iprint=1)
        return f, list(x), paper.getvalue()

    starts = [[-1.2, 1.0], [-3.0, -1.0]]
    with ThreadPoolExecutor(2) as pool:
        together = list(pool.map(run, starts, [barrier.wait] * 2))
    assert together == [run(start, lambda: None) for start in starts]


def test_printing_goes_to_sys_stdout(call, capsys):
    call(maxfun=3)
    assert capsys.readouterr().out.endswith(" HAS MADE    3 CALLS OF CALCFG\n")


def test_the_routine_overflows_silently_but_the_callback_does_not(call):
    with np.errstate(all="raise"), captured():
        assert np.isnan(call(calcfg=lambda x: (np.nan, [1e200, 1e200]))[0])
        with pytest.raises(FloatingPointError):
            call(calcfg=lambda x: (x[0] / 0, x))


@pytest.mark.parametrize("arithmetic", ["double", "single", "s360-short", "s360-long"])
def test_calcfg_sees_x_g_and_w_as_it_does_in_fortran(arithmetic):
    def watch(va06a):
        x, g, w = map(Arithmetic(arithmetic).array, ([1, 2], [7] * 2, [7] * 20))
        seen = []

        def calcfg(point):
            seen.append(Arithmetic(arithmetic).to_words(np.concatenate((x, g, w))))
            return (point**4).sum(), 4 * point**3

        va06a(2, x, g, 0.125, 0.5, 100, 0, w, calcfg)
        return seen

    seen = watch(pyport.va06a)
    assert (seen, len(set(seen))) == (watch(fortran.va06a), len(seen))

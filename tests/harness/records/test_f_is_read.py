"""A wrong F never passes for want of being read, and a pass names the fields that were not."""

import json
from decimal import Decimal

import numpy as np
import pytest

import harness
from harness import HarnessError
from harness.judge.digits import agrees

RUN = harness.run("rosenbrock", side="fortran", maxfun=8)
X = RUN.points.tolist()
USUAL = ["f", "F(x)", "fval", "objective", "loss"]
OTHERS = ["f_min", "ObjectiveValue", "fcn", "chi2", "energy", "err", "E"]


def text_log(name, f):
    rows = zip(X, f.tolist(), strict=True)
    return "".join(f"x = {a!r} {b!r}  {name} = {value!r}\n" for (a, b), value in rows)


def table(name, f):
    rows = zip(X, f.tolist(), strict=True)
    return f"x1,x2,{name}\n" + "".join(f"{a!r},{b!r},{value!r}\n" for (a, b), value in rows)


def lists(name, f):
    return json.dumps({"producer": "my port", "x": X, name: f.tolist()})


def records(name, f):
    return [{"x": a, "y": b, name: value} for (a, b), value in zip(X, f.tolist(), strict=True)]


@pytest.fixture
def diff(tmp_path):
    def compare(text=None, **arrays):
        path = tmp_path / ("log.npz" if arrays else "log")
        np.savez(path, **arrays) if arrays else path.write_text(text)
        return harness.diff("rosenbrock", b=path, maxfun=8)

    return compare


FILES = [text_log, table, lists, lambda *a: json.dumps(records(*a))]


@pytest.mark.parametrize("name", USUAL)
@pytest.mark.parametrize("form", FILES)
def test_every_kind_of_file_knows_f_by_the_usual_names(diff, form, name):
    assert diff(form(name, RUN.values))
    assert diff(form(name, 2 * RUN.values)).difference.quantity.name == "F"


def require_f_by_value(diff, text_with):
    assert diff(text_with(RUN.values)).b.values == pytest.approx(RUN.values, rel=1e-6)
    later = np.where(np.arange(8) == 5, 2, 1) * RUN.values
    assert diff(text_with(later)).difference.evaluation == 6
    with pytest.raises(HarnessError, match="its F cannot be told") as refusal:
        diff(text_with(2 * RUN.values))
    return str(refusal.value)


@pytest.mark.parametrize("name", OTHERS)
@pytest.mark.parametrize("form", FILES)
def test_f_of_another_name_is_told_by_its_value(diff, form, name):
    message = require_f_by_value(diff, lambda f: form(name, f))
    assert name.lower().replace("_", "") in message.lower().replace("_", "")


@pytest.mark.parametrize(
    "row",
    [
        "[{a}, {b}] \u2192 {f}",
        "iter {k}: x = {a} {b} gives {f}, in {k}.5 ms",
        "call {k}\n  energy {f}\n  x = [{a} {b}]",
        "x = ({a}, {b})\n  |g| = 0.{k}\n  chi^2: {f}",
        "x={a} y={b} z={f}",
        "12:00:0{k} INFO x1={a} x2={b} r\u00e9sidu={f}",
    ],
)
def test_f_is_told_by_its_value_in_any_wording(diff, row):
    def text_with(values):
        rows = enumerate(zip(X, values.tolist(), strict=True), 1)
        return "".join(row.format(k=k, a=a, b=b, f=f) + "\n" for k, ((a, b), f) in rows)

    require_f_by_value(diff, text_with)


@pytest.mark.parametrize("row", ["{k:4d}{a:13.6E}{b:13.6E}{f:12.6E}", "x={a}, y={b}, f={f}"])
def test_numbers_that_touch_and_variables_with_letters(diff, row):
    rows = list(enumerate(zip(X, RUN.values.tolist(), strict=True), 1))
    for factor in (1, 2):
        lines = [row.format(k=k, a=a, b=b, f=factor * f) for k, ((a, b), f) in rows]
        assert bool(diff("\n".join(lines))) == (factor == 1)


def test_counts_beside_x_are_no_candidates_for_f(diff):
    result = diff("".join(f"it={k // 3} nfev={k} x={x}\n" for k, x in enumerate(X)))
    assert (bool(result), result.json_document()["not_compared"][0]) == (True, "F")


def test_a_wrong_x_is_a_difference_whatever_the_other_fields(diff):
    text = table("energy", 2 * RUN.values).replace(repr(X[3][0]), "5.5")
    assert diff(text).difference.evaluation == 4


@pytest.mark.parametrize("shape", [(-1, 1), (1, -1), (-1, 1, 1)])
@pytest.mark.parametrize(
    "points", [{"x": RUN.points}, dict(zip(["x1", "x2"], RUN.points.T, strict=True))]
)
def test_f_may_be_a_matrix_of_one_column_or_row(diff, points, shape):
    assert diff(**points, f=RUN.values.reshape(shape))
    assert diff(**points, f=2 * RUN.values.reshape(shape)).difference.quantity.name == "F"


@pytest.mark.parametrize("lacking", [0, 3])
def test_a_record_may_lack_f(diff, lacking):
    right, wrong = records("f", RUN.values), records("f", 2 * RUN.values)
    del right[lacking]["f"], wrong[lacking]["f"]
    result = diff(json.dumps(right))
    assert result
    assert "F in 1 row without it" in str(result)
    assert np.isnan(result.b.values).tolist() == [k == lacking for k in range(8)]
    assert len({len(row) for row in result.csv_rows()}) == 1
    assert diff(json.dumps(wrong)).difference.quantity.name == "F"


def test_fields_beside_f_are_named(diff):
    assert "(g, best)" in str(diff(x=RUN.points, f=RUN.values, g=RUN.gradients, best=1.0))
    assert "(history)" in str(diff(json.dumps({"x": X, "history": {"f": [0] * 8}})))


@pytest.mark.parametrize("other", ["fmin", "val", "fcn", "fs", "f_x1"])
def test_a_rare_name_for_f_may_mean_something_else(diff, other):
    result = diff(text_log(f"{other} = 0.5 f", RUN.values))
    assert (bool(result), f"({other})" in str(result)) == (True, True)
    assert diff(f"{other} = 2\n" + "".join(f"x = {a!r} {b!r}\n" for a, b in X))


def test_a_field_that_only_some_rows_have_may_be_f(diff):
    lines = [f"x = {a!r} {b!r}{' fmin = 9.5' * (k % 4 == 0)}\n" for k, (a, b) in enumerate(X)]
    with pytest.raises(HarnessError, match="fmin"):
        diff("".join(lines))


@pytest.mark.parametrize("start", [9.7, 9.7001])
def test_a_short_number_among_long_ones_claims_their_digits(tmp_path, start):
    points = [[9.7, 1.0], *harness.run("rosenbrock", [start, 1], maxfun=40).points[1:].tolist()]
    (log := tmp_path / "log").write_text("".join(f"x = {a!r} {b!r}\n" for a, b in points))
    assert bool(harness.diff("rosenbrock", [start, 1], b=log, maxfun=40)) == (start == 9.7)


@pytest.mark.parametrize(
    "spell",
    [repr, "{:g}".format, "{:.15g}".format, "{:.3g}".format, lambda v: repr(round(v, 5))],
)
@pytest.mark.parametrize("problem", ["rosenbrock", "quartic", "singular", "himmelblau"])
def test_zeros_that_a_format_drops_are_no_difference(tmp_path, problem, spell):
    rows = harness.run(problem).iterates().tolist()
    (log := tmp_path / "log").write_text("".join(" ".join(map(spell, row)) + "\n" for row in rows))
    harness.diff(problem, b=log).assert_passed()


def test_a_no_break_space_does_not_hide_f(diff):
    assert not diff(text_log("f", 2 * RUN.values).replace("f = ", "f\xa0=\xa0"))


def test_a_summary_does_not_hide_the_f_of_the_rows(diff):
    require_f_by_value(diff, lambda f: text_log("objval", f) + "Final value: 4.1\n")


# What pandas' to_json wrote with double_precision=15, and the number that it was given.
@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("4.724074969585104", 4.7240749695851045),
        ("-0.908348700522088", -0.9083487005220875),
    ],
)
def test_the_last_decimal_of_pandas(written, value):
    given, unit = Decimal(written), Decimal("1e-15")
    assert abs(given - Decimal(value)) > unit / 2
    assert agrees(given, np.float64(value))
    assert not agrees(given + unit.copy_sign(given - Decimal(value)), np.float64(value))

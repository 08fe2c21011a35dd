"""What NumPy and pandas write. The JSON below is laid out as pandas 3's `to_json` does it."""

import gzip
import io
import json
import pickle
import zipfile

import numpy as np
import pytest
import scipy.io

import harness
from harness.errors import HarnessError
from harness.problems import find_problem
from harness.records.reading import open_record, parse_log
from harness.sides.texts import Port

ROWS = np.array([[-1.25, 1.0, 24.5], [-1.125, 1.5, 8.25], [0.5, 0.75, 7.5], [0.25, 0.0, 3.0]])
X, F = ROWS[:, :2], ROWS[:, 2]
RECORDS = [{"y": y, "x": x, "f": f} for x, y, f in ROWS.tolist()]


def npy(*arrays):
    file = io.BytesIO()
    for array in arrays:
        np.save(file, array)
    return file.getvalue()


def npz(*arrays, **named):
    np.savez_compressed(file := io.BytesIO(), *arrays, **named)
    return file.getvalue()


def zipped(member):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr(member, "text")
    return file.getvalue()


def by_columns(**columns):
    return {title: dict(enumerate(np.asarray(cells).tolist())) for title, cells in columns.items()}


@pytest.fixture
def read(tmp_path):
    def rows(content, name="log"):
        if not isinstance(content, bytes | str):
            content = json.dumps(content)
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        iterates = parse_log(name, open_record(str(tmp_path / name)), X[0].tolist())
        return np.array(iterates.rows, float).tolist()

    return rows


FORMS = {
    "save": npy(ROWS),
    "float32, big-endian": npy(ROWS.astype(">f4")),
    "transposed": npy(np.r_[ROWS, ROWS].T[:, :5]),
    "a counter, then F": npy(np.c_[range(4), F, X]),
    "records": npy(np.rec.fromarrays([F, X[:, 1], X[:, 0]], names="f,x2,x1")),
    "records with a vector": npy(
        np.array([*zip(X, F, strict=True)], [("x", float, 2), ("f", float)])
    ),
    "savez": npz(X, F),
    "savez, named": npz(g=-X, fval=F, xs=X, step=0.1, x0=X[0]),
    "savez, beside the result": npz(points=X, value=F, x=X[-1], f=F[-1]),
    "savez, columns": npz(x2=X[:, 1], x1=X[:, 0], f=F),
    "to_json": by_columns(x1=X[:, 0], note=["a"] * 4, x2=X[:, 1], f=F),
    "to_json, no titles": by_columns(**{str(k): column for k, column in enumerate(ROWS.T)}),
    "to_json, a vector": by_columns(x=X, f=F),
    "to_json, own names": by_columns(loss=F, alpha=X[:, 0], beta=X[:, 1]),
    "records of y and x": RECORDS,
    "lines": "\n".join(map(json.dumps, RECORDS)),
    "index": dict(enumerate(RECORDS)),
    "split": {"columns": ["x1", "x2", "f"], "index": [0, 1, 2, 3], "data": ROWS.tolist()},
    "table": {"schema": {}, "data": [{"index": k} | row for k, row in enumerate(RECORDS)]},
    "keys out of order": {k: dict(reversed(v.items())) for k, v in by_columns(x=X, f=F).items()},
    "pasted": f"// my run\n```json\n{json.dumps(by_columns(x1=X[:, 0], x2=X[:, 1], f=F))}\n```\n",
    "lists": {"x": X.tolist(), "f": F.tolist(), "nfev": 4},
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_rows(read, form):
    expected = np.r_[ROWS, ROWS[:1]] if form == "transposed" else ROWS
    assert read(FORMS[form]) == expected.tolist()


def test_x_alone_and_one_evaluation_alone(read):
    assert read(npy(X)) == X.tolist()
    assert read({"x": X[0].tolist(), "f": F[0], "g": [1, 2]}) == ROWS[:1].tolist()


def test_binary_numbers_are_compared_in_every_bit(powell70, tmp_path):
    rows = Port().run(find_problem("himmelblau")).iterates()
    np.save(tmp_path / "log.npy", rows)
    assert powell70("diff", "himmelblau", tmp_path / "log.npy").status == 0
    assert powell70("diff", "himmelblau", tmp_path / "log.npy", "--x0", "1e-300,0").status == 1
    rows[6, 1] = np.nextafter(rows[6, 1], 0)
    np.save(tmp_path / "log.npy", rows)
    found = harness.diff("himmelblau", b=tmp_path / "log.npy").difference
    assert (found.evaluation, found.what, found.in_record) == (7, "x2", "row 7 of the array")


class Trap:
    def __reduce__(self):
        return pytest.fail, ("it was unpickled",)


def matlab(**options):
    scipy.io.savemat(file := io.BytesIO(), {"A": ROWS}, **options)
    return file.getvalue()


REFUSED = [
    ("log.npy", npy(np.array([Trap()])), "never unpickled"),
    ("log.npz", npz(x=X, notes=np.array([Trap()])), "never unpickled"),
    ("log.pkl", pickle.dumps(Trap()), "is not a text file"),
    ("log.xlsx", zipped("xl/workbook.xml"), "is not a text file"),
    ("log", zipped("xl/workbook.xml"), "is not a text file"),
    ("log.mat", matlab(), "is not a text file"),
    ("old.mat", matlab(format="4"), "is not a text file"),
    ("log.zip", zipped("log.csv"), "is not a text file"),
    ("log.gz", gzip.compress(b"1,2"), "is not a text file"),
    ("log.npy", npy(ROWS)[:-9], "damaged NumPy file"),
    ("log.npz", npz(ROWS)[:-9], "damaged NumPy file"),
    ("log.npz", npz(np.zeros((2**20, 3))), "over the limit of 16 MB"),
    ("log.npy", npy(np.ones((100_001, 2), "i1")), "at most 100,000 rows"),
    ("log.npy", npy(*ROWS), "more after its first array"),
    ("log.npy", npy(F), r"has the shape \(4,\)"),
    ("log.npy", npy(np.ones((7, 7))), r"has the shape \(7, 7\)"),
    ("log.npy", npy(ROWS[:0]), r"has the shape \(0, 3\)"),
    ("log.npy", npy(ROWS + 1j), "row 1: .* is not a real number"),
    ("log.npz", npz(X, -X), "call one of them x"),
    ("log.npz", npz(x=X, f=F[1:]), "f has 3 values, for 4 points"),
    ("log.json", by_columns(x1=X[:, 0], x2=X[:, 1], f=[1, None, 2, 3]), "row 2: null may be"),
    ("log.json", json.dumps(by_columns(x1=F, x2=F, f=F))[:-1], "cut short or broken"),
    ("log.json", by_columns(x1=F, x2=F, x3=F), "the header has x1, x2, x3"),
    ("log.json", by_columns(x1=F[:3], x2=F, f=F), "row 4: null may be"),
    ("log.json", {"x1": [1, 2], "x2": [1, 2], "f": [1]}, "f has the length 1"),
]


@pytest.mark.parametrize(("name", "content", "cause"), REFUSED, ids=[each[2] for each in REFUSED])
def test_what_cannot_be_read_is_refused_with_its_cause(read, name, content, cause):
    with pytest.raises(HarnessError, match=cause):
        read(content, name)

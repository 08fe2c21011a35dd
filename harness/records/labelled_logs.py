"""Reading a log in which x is marked by a name or by brackets, and not by its column.

iter 2: x = -1.1 1.0 f = 8.0        k=2 x1=-1.1 x2=1.0 f=8.0
{"x": [-1.1, 1.0], "f": 8.0}        [ -1.1, 1.0 ] 8.0
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import islice, pairwise
from typing import NoReturn

from harness.records.columns import F_NAME
from harness.records.decimals import read_number, units_off
from harness.records.iterates import MOST_ROWS, Field, Iterates, refuse, refuse_rows

_NUMBER = (
    r"[-+]?(?:0x[\da-f.]++p[-+]?\d++|nan|inf(?:inity)?"
    r"|(?:\d++(?:\.\d*+)?|\.\d++)(?:[edq][-+]?\d++|[-+]\d{3}(?![\d.]))?)(?![\w:]|\.\d)"
)
_SPARE = 100  # records that turn out to be no rows
_X_NAME = r"x_?k?|point"
# A name, then `=` or the like, or at least a number. `best f` and `min |g|` name other things.
_LABEL = re.compile(
    rf"(?=[xpfovcl])(?<![\w|])(?<!best )(?:(?P<f>{F_NAME})"
    r"|x(?:_?(?P<index>\d{1,4})|[(\[] *(?P<subscript>\d{1,4})[)\]](?= *[=:]))"
    rf"|(?P<x>{_X_NAME}))"
    r"""(?:["']? *+(?:=>|<-|[=:])|(?=[ \t]++[-+.\d\[(]| *+\[))"""
)
_FIELD = re.compile(
    rf"""(?<![\w|])((?:best )?[a-z|][\w|()]{{0,30}}+)["']? *+[=:] *+[\["(]*+(?={_NUMBER})"""
)
_TYPES = re.compile(
    r"(?<![\w.])(?:\w{1,9}\.)?(?:float\d*+(?:array\(\d+\))?|array|tensor)(?= ?[(\[])"
)
_SCALAR = re.compile(r"np\.float\d\d\(([^(),]{1,40})\)")
_COMMENT = re.compile(r"^[ \t]*+(?:#(?!\d)|[!%]|//).*", re.MULTILINE)
_GAP = r"""[\s,;|"']*+"""
_TOKEN = re.compile(rf"{_GAP}(?:(?P<open>[(\[{{])|(?P<close>[)\]}}])|(?P<number>{_NUMBER}))")
_WORD_OR_NUMBER = re.compile(rf"{_NUMBER}|(?P<word>[^\W\d][\w|]*+)|[\d.]++")
_ANOTHER = re.compile(rf"[ \t,;]*+({_NUMBER})")
_F_AFTER = re.compile(rf"""[ \t,;:=|"')>]*+(?:-+>[ \t]*+)?({_NUMBER})""")
_F_BEFORE = re.compile(rf"""(?<![\w.:=+-])(?=[-+]?\d*+[.e])({_NUMBER})[ \t,;:|"'(]*+(?:at )?$""")


@dataclass
class _Record:
    """An evaluation. Its `wording` is the line on which x stands, without the numbers."""

    line: int = 0
    wording: str = ""
    x: dict[int, Decimal] = field(default_factory=dict)
    f: Decimal | None = None
    bare_f: Decimal | None = None


class Log:
    """The text of a log, for a problem in n variables."""

    def __init__(self, name: str, text: str, n: int) -> None:
        self._name, self._n = name, n
        text = _COMMENT.sub("", text.lower()).replace("\u2212", "-").replace("\xa0", " ")
        text = _TYPES.sub("", _SCALAR.sub(r"\1", text))
        if not re.search(r"\d\.\d", text):  # so a comma between digits is a decimal comma
            text = re.sub(r"(?<=\d),(?=\d)", ".", text)
        text = _numbered_letters(text, n)
        self._text, self._position, self._line = text, 0, 1
        self._empty: dict[str, tuple[int, int]] = {}  # where an x has no numbers, by its wording
        self._x_bounds: list[int] = []  # where each x begins and ends
        self.marks = self._count_named()
        """About how many evaluations it has."""
        if self.marks <= 2 and (bracketed := self._with_brackets_named())[1] > 2 * self.marks:
            self._text, self.marks = bracketed

    def _count_named(self) -> int:
        labels = islice(_LABEL.finditer(self._text), (self._n + 2) * (MOST_ROWS + 2))
        return sum(bool(m["x"] or (m["index"] or m["subscript"]) == "1") for m in labels)

    def _with_brackets_named(self) -> tuple[str, int]:
        """Take the first n numbers in brackets on each line as x."""
        point = rf"[(\[{{](?:{_GAP}{_NUMBER}){{{self._n}}}{_GAP}[)\]}}]"
        text, count = re.subn(rf"(?m)^(.{{0,200}}?)({point})", r"\1 x=\2", self._text)
        # A line that begins like those is named too, so as to be refused and not passed over.
        damaged = rf"(?m)^(?!.* x=)([^a-z(\[\n]*+)([(\[] *+{_NUMBER}[ ,;])"
        return re.sub(damaged, r"\1 x=\2", text) if count else text, count

    def iterates(self) -> Iterates:
        """Its rows, or HarnessError with the line and the cause."""
        records = _without_summaries([each for each in self._records() if each.x])
        if not records:
            refuse(self._name, self._line, f"the file ends with no x of {self._n} numbers")
        wordings = {each.wording for each in records}
        for wording, (line, end) in self._empty.items():
            if wording in wordings:
                self._refuse_count(line, 0, end)
        if len(records) > MOST_ROWS:
            refuse_rows(self._name, records[MOST_ROWS].line)
        named, bare = [each.f for each in records], [each.bare_f for each in records]
        fs = min(named, bare, key=lambda found: sum(f is None for f in found))
        has_f = any(f is not None for f in fs[:-1] or fs)  # one after the last x may be a summary
        rows = []
        for record, f in zip(records, fs, strict=True):
            if len(record.x) != self._n or max(record.x) - min(record.x) >= self._n:
                self._refuse_count(record.line, len(record.x))
            if has_f and f is None:
                refuse(self._name, record.line, "this x has no F, though others have")
            rows.append([*_point(record), *([f] if has_f and f is not None else [])])
        lines = [each.line for each in records]
        titles, unread = self._other_fields(len(rows)), {} if has_f else self._unread(records)
        return Iterates(self._name, self._n, rows, lines, "log", titles, unread=unread)

    def _unread(self, records: list[_Record]) -> dict[str, Field]:
        """The numbers besides x that recur. Each is known by the words before it on its line."""
        found: dict[tuple[str, int], dict[int, Decimal | None]] = defaultdict(dict)
        pieces = [self._text[start:stop] for start, stop in pairwise([0, *self._x_bounds, None])]
        pieces[1::2] = ["\n" * piece.count("\n") + " x " for piece in pieces[1::2]]
        for line, text in enumerate("".join(pieces).split("\n"), 1):
            seen: Counter[str] = Counter()
            word = ""
            for token in _WORD_OR_NUMBER.finditer(text):
                if token["word"]:
                    word = token["word"]
                else:
                    seen[word] += 1
                    found[word, seen[word]][line] = read_number(token[0])
        fields = {}
        for (word, count), by_line in found.items():
            if len(by_line) >= min(len(records), 2):
                name = {"": "the first number", "x": "the number after x"}.get(word, word)
                name += f" ({count})" * (count > 1)
                cells = [by_line.get(record.line) for record in records]
                if None in cells:  # so it has lines of its own, or is not in every row
                    cells = list(by_line.values())
                    cells += [None] * (len(cells) != len(records))
                fields[name] = cells
        return fields

    def _other_fields(self, rows: int) -> list[str]:
        """The names of the numbers that several rows have, and that were not read."""
        others = []
        for name, count in Counter(m[1] for m in _FIELD.finditer(self._text)).items():
            if count >= min(rows, 2) and not _LABEL.match(f"{name}="):
                others.append(name)
        return others

    def _records(self) -> Iterator[_Record]:
        """A record ends where a name comes again, or where a line has both x and F."""
        record, count, last_line = _Record(), 0, 0
        f_name, f_line = None, 0
        for label in _LABEL.finditer(self._text):
            line, index = self._line_at(label.start()), label["index"] or label["subscript"]
            values, end = self._numbers(label.end(), self._n if label["x"] else 1)
            is_start = index == "0" and (len(values) > 1 or self._another(end))
            if not values or is_start:  # prose, or the start as in `x0 = -1.2, 1`
                if label["x"] and len(self._empty) < _SPARE:
                    self._empty.setdefault(self._wording(label), (line, end))
                continue
            x = {} if label["f"] else dict(enumerate(values, int(index or 1)))
            if label["x"] and len(x) != self._n:
                self._refuse_count(line, len(x), end)
            if label["f"] and f_name not in (None, label["f"]) and line == f_line:
                refuse(self._name, line, f"{f_name} and {label['f']} could each be F: rename one")
            again = record.f is not None if label["f"] else x.keys() & record.x.keys()
            begun = record.x or record.f is not None
            if again or (begun and line > last_line and self._has_x_and_f(label)):
                yield record
                if (count := count + 1) > MOST_ROWS + _SPARE:
                    refuse_rows(self._name, line)
                record = _Record()
            if label["f"]:
                record.f, f_name, f_line = values[0], label["f"], line
            elif not record.x:
                record.line, record.wording = line, self._wording(label)
                record.bare_f = self._bare_f(label.start(), end) if label["x"] else None
            record.x |= x
            self._x_bounds += [label.start(), end] if x else []
            last_line = line
        yield record

    def _numbers(self, position: int, wanted: int) -> tuple[list[Decimal], int]:
        """Those in the brackets that follow, or else as many as are wanted."""
        values: list[Decimal] = []
        depth = 0
        while len(values) <= self._n and (token := _TOKEN.match(self._text, position)):
            depth += bool(token["open"]) - bool(token["close"])
            if depth < 0 or depth > 9:
                break
            position = token.end()
            if token["number"] and (value := read_number(token["number"])) is not None:
                values.append(value)
            # One number too many on the line is taken too, so that x is refused.
            is_whole = len(values) >= wanted and not (wanted > 1 and self._another(position))
            if depth == 0 and (token["close"] or is_whole):
                break
        return values, position

    def _another(self, position: int) -> bool:
        return bool(_ANOTHER.match(self._text, position))

    def _bare_f(self, start: int, end: int) -> Decimal | None:
        """A number with no name that stands next to x."""
        found = _F_AFTER.match(self._text, end) or _F_BEFORE.search(self._around(start)[0])
        return read_number(found[1]) if found else None

    def _around(self, position: int) -> tuple[str, str]:
        """The near parts of the line, before the position and after it."""
        before = self._text[max(position - 200, 0) : position].rpartition("\n")[2]
        return before, self._text[position : position + 40 * self._n + 200].partition("\n")[0]

    def _wording(self, label: re.Match[str]) -> str:
        return re.sub(r"[^a-z]+", "", self._around(label.start())[0] + label[0])

    def _has_x_and_f(self, label: re.Match[str]) -> bool:
        labels = _LABEL.finditer(self._around(label.start())[1])
        return any(bool(other["f"]) != bool(label["f"]) for other in labels)

    def _line_at(self, position: int) -> int:
        self._line += self._text.count("\n", self._position, position)
        self._position = position
        return self._line

    def _refuse_count(self, line: int, found: int, end: int | None = None) -> NoReturn:
        rest = "" if end is None else self._around(end)[1].strip()[:30]
        count = f"{found} before {rest!r}" if rest else found
        count = "more" if found > self._n else count
        refuse(self._name, line, f"the problem has {self._n} variables, but x has {count}")


def _numbered_letters(text: str, n: int) -> str:
    """Turn `x=1 y=2` into `x1=1 x2=2`, for two or three variables."""
    if n > len("xyz"):
        return text
    letters = [rf"{letter} *+[=:] *+({_NUMBER})" for letter in "xyz"[:n]]
    numbered = " ".join(rf"x{k}=\{k}" for k in range(1, n + 1))
    return re.sub(r"(?<![\w|])" + r"[ \t,;]++".join(letters), numbered, text)


def _point(record: _Record) -> list[Decimal]:
    return [record.x[i] for i in sorted(record.x)]


def _without_summaries(records: list[_Record]) -> list[_Record]:
    """Drop a heading that gives the start again, and a last line that gives the result again."""

    def repeats(summary: _Record, others: list[_Record]) -> bool:
        if any(other.wording == summary.wording for other in others):
            return False
        return any(all(map(_alike, _point(summary), _point(other))) for other in reversed(others))

    if len(records) > 2 and repeats(records[0], records[1:2]):
        records = records[1:]
    return records[:-1] if len(records) > 2 and repeats(records[-1], records[:-1]) else records


def _alike(a: Decimal, b: Decimal) -> bool:
    return a == b or min(units_off(a, float(b)), units_off(b, float(a))) <= 0.5

"""Finding a Fortran program's standard input: its .dat file, or the lines after its last END."""

import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from harness.guests.decks.cards import Card
from harness.guests.decks.fortran_files import read_columns, shown
from harness.guests.decks.source import DeckSource
from harness.records.files import LARGEST_FILE

_IBM = ("//", "/*")
_SYSIN = re.compile(r"//\S*(SYSIN|FT05F001) +DD +\*", re.IGNORECASE)


class DataCards(NamedTuple):
    """A program's standard input, or a `doubt` that says why it is unclear, for a READ to raise."""

    text: str = ""
    doubt: str = ""


def data_cards(source: DeckSource, program: Path) -> DataCards:
    """Those of the main program in this file."""
    for suffix in (".dat", ".DAT"):
        if (beside := program.with_suffix(suffix)).is_file():
            return DataCards(read_columns(beside, LARGEST_FILE))
    own = _after_end(source, program)
    if own.text.strip() or own.doubt:
        return own
    for file in source.after_end.keys() - {unit.file for unit in source.main_programs([])}:
        if _after_end(source, file).text.strip():
            return _doubt(_filled(source.after_end[file])[0], "is not in the main program's file")
    return own


def _after_end(source: DeckSource, file: Path) -> DataCards:
    cards, controls = source.after_end[file], source.job_control[file]
    if not (filled := _filled(cards)):
        return DataCards("\n".join(card.text for card in cards))
    if controls or filled[0].text.startswith(_IBM):
        has_dollars = any(text.startswith("$") for text in controls)
        return _of_a_job(cards, _namelists(source) if has_dollars else None)
    if filled[0] is not cards[0]:
        return _doubt(cards[0], "is blank, and may or may not be a data card")
    if re.match(r"#\s*(endif|else|elif)\b", cards[0].text):
        return _doubt(cards[0], "may be a directive or a data card")
    return DataCards("\n".join(card.text for card in cards))


def _of_a_job(cards: Sequence[Card], namelists: Collection[str] | None) -> DataCards:
    """The one data set. A card such as $ENTRY is job control only if `namelists` are given."""
    sets: list[tuple[str, list[Card]]] = [("", [])]
    for card, is_control in zip(cards, _job_control(cards, namelists), strict=True):
        if is_control:
            sets.append((card.text, []))
        else:
            sets[-1][1].append(card)
    sets = [(opening, its_cards) for opening, its_cards in sets if _filled(its_cards)]
    if len(sets) > 1:
        return _doubt(_filled(sets[1][1])[0], "begins a second data set")
    for opening, its_cards in sets:
        if not (_SYSIN.match(opening) or opening.startswith("$")):
            return _doubt(_filled(its_cards)[0], "does not follow a card such as //GO.SYSIN DD *")
        return DataCards("\n".join(card.text for card in its_cards))
    return DataCards()


def _job_control(cards: Sequence[Card], namelists: Collection[str] | None) -> Iterator[bool]:
    """Whether each card is job control. A NAMELIST group may start and end with a $ too."""
    is_in_group = False
    for card in cards:
        text = card.text.lower()
        opening = re.match(r"\s*[$&](\w+)", text)
        is_dollar = namelists is not None and not is_in_group and re.match(r"\$[ *]*[a-z]", text)
        if opening and opening[1] in (namelists or ()):
            is_in_group, text = True, text[opening.end() :]
        elif text.startswith(_IBM) or is_dollar:
            yield True
            continue
        yield False
        is_in_group &= not re.search("[$&/]", re.sub(r"'.*?'|\".*?\"", "", text))


def _namelists(source: DeckSource) -> set[str]:
    lists = (text for unit in source.units for text in unit.find("namelist(/.*)"))
    return {name for text in lists for name in text.split("/")[1::2]}


def _filled(cards: Sequence[Card]) -> list[Card]:
    return [card for card in cards if card.text.strip()]


def _doubt(card: Card, reason: str) -> DataCards:
    return DataCards(doubt=f"line {card.number} of {shown(card.file)} {reason}")

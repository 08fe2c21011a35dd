"""The picture of the harness is the order that the import contract enforces."""

import re
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/explanation/architecture.md").read_text("utf-8")


def test_the_picture_has_the_folders_in_the_contracts_order():
    contracts = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]
    layers = next(c for c in contracts["contracts"] if c.get("containers") == ["harness"])["layers"]
    rows = [row.split(" | ")[-1] for row in layers]
    folders = [name for name in rows if (ROOT / "harness" / name).is_dir()]
    assert re.findall(r"^ (\w+)/ +│", PAGE, re.MULTILINE) == folders


def test_the_files_that_the_page_names_exist():
    named = set(re.findall(r"`([\w/]+\.py)`", PAGE)) - {"scripts.py", "generated.py"}
    places = ROOT, ROOT / "harness"
    assert named
    assert [name for name in named if not any((place / name).exists() for place in places)] == []

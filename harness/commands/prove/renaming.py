"""Matching the trees of two texts whose local variables may have other names."""

from collections.abc import Iterable

from harness.routine.graphs.trees import Tree


class Renaming:
    """A one-to-one map from the first text's variables and arrays to the second's.

    The `fixed` names stand for themselves. Any other two are paired when they first meet.
    """

    def __init__(self, fixed: Iterable[str]) -> None:
        self.names = {name: name for name in fixed}
        self._inverse = dict(self.names)

    def match(self, x: Tree, y: Tree) -> bool:
        """Whether the trees are equal under the map, which grows as it needs to."""
        return self.match_roots(x, y) and all(map(self.match, x.parts, y.parts))

    def match_roots(self, x: Tree, y: Tree) -> bool:
        """The same, without looking into their parts."""
        if (x.kind, x.type, len(x.parts)) != (y.kind, y.type, len(y.parts)):
            return False
        if not x.is_named:
            return x.name == y.name
        if x.name not in self.names and y.name not in self._inverse:
            self.names[x.name], self._inverse[y.name] = y.name, x.name
        return self.names.get(x.name) == y.name

"""Translate a routine's Fortran or Python into one kind of control-flow graph, for `prove`.

Only a small, closed language is given a meaning. Anything else raises UnreadableError.
"""

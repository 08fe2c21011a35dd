"""Mutation testing: measuring `check` by the planted faults that it catches."""

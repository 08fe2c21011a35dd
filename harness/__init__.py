"""Runs MINFA and VA06A on any engine, and compares the runs."""

"""The regression check: two sides on many generated cases."""

"""A plain table of iterates, from a port in any language."""

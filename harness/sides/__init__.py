"""The interface `Side`, which runs the routine on a case, and our own texts as sides."""

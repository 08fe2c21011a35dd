"""Parse, instrument and trace the source code of MINFA and VA06A, in Fortran and in Python."""

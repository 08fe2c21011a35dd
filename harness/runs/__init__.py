"""The input (`Case`), the record (`Run`) and the floating-point format of one minimization."""

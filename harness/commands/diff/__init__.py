"""`harness.diff`: two sides on one case, and where they part.

`diffing` opens the `operands`, settles the case, and gives them to the judge.
`with_run` and `with_log` add advice to its `comparison`, which `sentences` puts into words and
`diff_result` shows.
"""

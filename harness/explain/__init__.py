"""Write the lesson: a web page on one run of the port, with a tour and a step-by-step view.

`edits` prepares an edited copy of the port for tracing, and `recording` records a run.
`listing` prepares the texts of the code, and `notes` the fixed words. `data` gathers what the
page's scripts read, from `memory`, `geometry`, `rivals` and `packing`. `page` fills the templates.
The scripts look up what was recorded; only a start that the reader drags is run anew.
"""

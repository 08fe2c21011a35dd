"""The report's two examples, run again and set against what it printed."""

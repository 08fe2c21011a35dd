"""Reading and writing logs, printouts, tables and saved runs."""

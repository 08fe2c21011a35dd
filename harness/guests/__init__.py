"""Loading users' code, and running it in supervised child processes."""

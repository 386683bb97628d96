"""One subcommand to a file. Each defines `command`: a function, or a Typer group."""

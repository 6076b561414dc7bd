"""One module a command, named after it. Each has `command()`, and imports heavy libraries inside it."""

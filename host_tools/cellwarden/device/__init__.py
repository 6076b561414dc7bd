"""A flashed board: its files, its settings and its status."""

"""One module a datasheet, each with a `FAMILY`. A new file here is found by itself."""

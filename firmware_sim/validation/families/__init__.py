"""One family of cases to a file. Each defines `FAMILY`, and is named after its file; names with _ first are helpers."""

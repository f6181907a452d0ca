"""Which rows are the header and the body, and what each column, title and footnote means."""

"""HTML pages, with their figures and tables as files."""

"""A spreadsheet → tables, profiles and values. Knows nothing of scenarios."""

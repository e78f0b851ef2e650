"""Reading spreadsheets into tables, profiles and values. This knows nothing of scenarios."""

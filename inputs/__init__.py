"""The way from a user's files to checked inputs: units, scenarios and measurements."""

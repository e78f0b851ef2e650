"""From an inspection to what is known of the structure: many structures, each of many spots."""

"""A deck as plain numbers, its clock, and the material laws."""

"""Chloride profiles: `profile_file` finds the tables, and `profile_table` reads each.

A table first gets its reading, with one role for each column and row. Only then are its numbers
read.
"""

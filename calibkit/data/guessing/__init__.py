"""Every guess about a file: its encoding, where its table is, and how its dates, numbers and names are written.

A guess is made over a whole column or table, never cell by cell. What stays ambiguous is an error.
"""

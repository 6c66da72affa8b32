"""Markets from users' own files.

tables/, workbooks/  turn a file into a table of text
layouts/             find what a table's rows and columns mean
alignment.py         matches the tables to each other by name
files.py             builds the market
"""

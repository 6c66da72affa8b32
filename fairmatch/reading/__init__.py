"""Markets from users' own files.

tables/, workbooks/  turn a file into a table of text
table_kinds.py       the tables that there are
file_keys.py         the keys of market=files
table_reading.py     a reading: what the rows and columns of one table mean, as plain data
proposing/           files → a reading of each table, and the questions that the files leave open
loading/             files + complete readings → a market; it guesses nothing
showing.py           readings and questions, as the user sees them
correcting.py        a user's changes to a reading that she is looking at
lasting.py           those changes, carried over to a later export
export_changes.py    who is new, changed or gone in that export
draws/               gamma=draws: posterior draws, matched to a market by name
files.py             proposes what the user has not stated, then loads
"""

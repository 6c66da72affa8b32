"""Markets from users' own files.

tables/, workbooks/  turn a file into a table of text
table_reading.py     a reading: what the rows and columns of one table mean, as plain data
proposing/           files → a reading of each table, and the questions that the files leave open
loading/             files + complete readings → a market; it guesses nothing
showing/             readings and questions, as the user sees them
correcting/          a user's changes to a reading that she is looking at
draws/               gamma=draws: posterior draws, matched to a market by name
files.py             proposes what the user has not stated, then loads
"""

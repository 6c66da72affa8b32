"""Any table, however it was saved, as cells of text. The layouts import these names from here."""

from fairmatch.reading.tables.headers import Sheet, words
from fairmatch.reading.tables.names import Roster, name_key, repeats
from fairmatch.reading.tables.numbers import read_numbers
from fairmatch.reading.tables.problems import Problems, quoted
from fairmatch.reading.tables.table import Table

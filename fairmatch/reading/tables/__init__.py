"""Any table, however it was saved, as cells of text. Its common names are gathered here."""

from fairmatch.reading.tables.names import Roster, name_key, repeats, words
from fairmatch.reading.tables.numbers import read_numbers
from fairmatch.reading.tables.problems import Problems
from fairmatch.reading.tables.sheet import Sheet
from fairmatch.reading.tables.table import Table

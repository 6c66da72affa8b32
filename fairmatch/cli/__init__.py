"""The `fairmatch` command. It parses its words, calls the library, and prints."""

"""Changes a round that is not sealed yet, one decision at a time. `round.yaml` holds them all.

stated_config.py  that file's content, as data to change and write back
setup.py          the round as it stands: its config, and what its files give
editor.py         saves a change, unless the round has moved on since it was seen; undoes one
uploads.py        the copies of her files
files.py          which file each table is, and what a later export keeps
tables.py         changes to the readings, and to names
seats.py          seats that are typed in
copying.py        a new round like an earlier one
answers.py        the few rules that an organiser is asked about
"""

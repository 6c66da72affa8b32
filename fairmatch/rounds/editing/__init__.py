"""Changes a round that is not sealed yet, one decision at a time. `round.yaml` holds them all.

stated_config.py  that file's content, as data to change and write back
setup.py          the round as it stands: its config, and what its files give
editor.py         saves a change, unless the round has moved on since it was seen
uploads.py        the copies of her files
tables.py         changes to the files and their readings, and seats that are typed in
answers.py        the few rules that an organiser is asked about
"""

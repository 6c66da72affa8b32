"""The organiser's page. It parses, calls `rounds/`, and shows; the round's folder holds all state.

server.py, guards.py, app.py  the server, who may talk to it, and its routes
served.py                     the rounds that it serves
pages/                        a module for each screen, with its template in templates/
forms.py                      what a form sends, and what is shown after an error
overview.py, examples.py      a round at a glance; the examples to try
tasks/                        long work, in a process of its own
grid.py, controls.py          a table's reading, as controls
words.py                      a notice, in an organiser's words
"""

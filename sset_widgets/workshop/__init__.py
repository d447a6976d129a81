"""Serving the notebooks to a class: JupyterLab, and the app.

Each server runs in the process of the `sset` command itself, so whatever ends the command ends
the server, and with it the kernels.
"""

MAX_VISITORS = 50  # of the app, unless a tutor sets another number

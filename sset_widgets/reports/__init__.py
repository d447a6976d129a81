"""`sset report`: parameter files in, and reports out.

    command.py    what the command does, in order; start here
    suite.py      finding a notebook, and checking its parameters
    layers.py     the values of each report, from the files and the command line
    kernels.py    running notebooks with papermill, side by side
    writing.py    one report, or a batch of them
    outcome.py    what became of a report, and the results that it holds
    summary.py    a batch's index page and its CSV
    page.py       a notebook's outputs as HTML
    markdown.py   its words and equations as HTML

Only the first three are needed to check parameters, so they load nothing of Jupyter's.
"""

SUMMARY = "summary.csv"
INDEX = "index.html"

"""From measured gate sweeps to a device, with its errors and its rivals.

`data` reads the sweeps, and `unknowns` says what may move. `problem` lays the model beside the
data, and `descent` finds the nearest minimum. `search` runs descents from the guesses of `starts`
and `peak`. `scatter` judges the residuals, `uncertainty` gives the errors, and `doubts` the
warnings. `fit` joins them into a `result`, and `advice` says what that leaves open.
"""

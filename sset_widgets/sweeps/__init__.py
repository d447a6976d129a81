"""Any fields on a grid, as a labelled dataset.

sweep.py        `sweep`, which takes these steps in turn
grid.py         the axes, and a record for each point
solvers.py      what is solved at a point, and the records of what is found
checkpoint.py   the folder that keeps each steady state
dataset.py      the variables, their units, and how they are stored
"""

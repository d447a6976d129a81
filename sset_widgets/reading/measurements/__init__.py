"""Measured sweeps, from the files that instruments and their programs save.

A file becomes tables of named columns:

    columns      what a table and a column are
    cells        the kinds of cell, and cells as numbers
    layout       where the rows of numbers begin
    headings     the names and units above them
    rows         the rows under them, and workbooks
    delimited    text
    netcdf       NetCDF

The columns that the user names then become datasets in SI:

    choices      which column is meant
    guesses      which it may be, if nobody says
    scales       its unit, or an amplifier's gain
    axes         one sweep for each value of a second axis
    read         `read_measurement`; start here
"""

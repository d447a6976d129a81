"""What people save: text and workbooks as lines of cells, then parameters and measurements.

These know nothing of parameters, and serve any table of numbers:

    text             bytes to text, and text to lines of cells
    workbooks        a workbook's sheets to lines of cells, each as it is shown
    number_formats   what a spreadsheet's format makes of a number
    lines            a line of cells, and the kinds of cell
    labels           the name and the unit in a header

These read parameters:

    parameters       a file to its rows of values; start here
    structured       YAML, TOML and JSON
    headers          finding a table's header
    roles            what each other line of the table is
    tables           reading the lines in their roles
    names            a set of values under their proper names
    remarks          when a comment casts doubt on a plain number

`measurements` reads the files of instruments.
"""

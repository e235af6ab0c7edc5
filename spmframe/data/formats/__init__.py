"""From bytes to a grid of cells: delimited text, workbooks, R files, ASPIC files and DataFrames."""

"""A file's bytes become grids of text, whatever their format.

detect     which format it is
unpack     gzip, bzip2, xz and zip
decode     text encodings, and bodies that are no data
delimited  CSV and its relatives
records    JSON and Parquet
workbook   xlsx
grid       what they all give
"""

"""Programs that turn a workbook, Parquet or JSON into text for the reader.

Each runs in a process of its own, with bounded memory: a small file can unpack to any size, and a parser that meets a
damaged one may abort. They import nothing else of the project, so that they start quickly.
"""

"""The sections of a stock's report, one module each.

A module has a TITLE, a PLACE that orders it, and `blocks(report)`, which returns nothing where
the section does not apply. Modules with the same TITLE share a section.

    0-99  the answer     100-199  the data     200-299  the fits     300-399  the stock
    400-499  the future and its worth     500-599  checks     600-699  the record
"""

"""The sentences, tables and figures that the reports of `project` and `optimize` and the live page share.

Scenario 0 is always the comparator. A stored result may lack a table or a column, and is shown without it.
"""

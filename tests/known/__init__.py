"""Models, tables and answers that are known without the code under test.

The tests and the benchmarks both take theirs from here.
"""

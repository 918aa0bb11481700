"""Which model should describe a table?"""

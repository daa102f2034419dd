"""One module for each group of tables. Its ``TABLES`` maps a name to a function that returns a ``Table``."""

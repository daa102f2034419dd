"""One module for each command, holding a click command named ``command``.

``castlife --help`` imports them all, so each imports anything heavier than click inside its function.
"""

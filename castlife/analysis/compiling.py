"""Telling the user why the first run is slow."""

import sys
from functools import cache

from numba.core import event


class _Notice(event.Listener):
    shown = False

    def on_start(self, _: event.Event) -> None:
        if not self.shown:
            print(
                "Compiling the solver's kernels. This happens once and takes under a minute.", file=sys.stderr
            )
        self.shown = True

    def on_end(self, _: event.Event) -> None:
        """Only the start is of interest."""


@cache
def announce_compilation() -> None:
    event.register("numba:compile", _Notice())

"""The rate of false findings that is allowed, and how much data is taken on."""

from enum import Enum

from chromdecode.algorithms.errors import UnsuitableDataError

SIGNIFICANCE = 0.01
"""The largest p-value at which something is reported as found."""


class Limit(Enum):
    """Each lies well above real use."""

    TIMES = 20_000_000, "points in time"
    IONS = 100_000_000, "points in its spectra"
    CELLS = 200_000_000, "values as a table of times by channels"
    FEATURES = 2_000_000, "features"
    TEXT_BYTES = 300_000_000, "bytes of text or spreadsheet"
    BYTES = 2_000_000_000, "bytes to hold at once"

    def check(self, count: float) -> None:
        most, words = self.value
        if count > most:
            raise UnsuitableDataError(
                f"it has or claims {count:,.0f} {words}, and the limit is {most:,}; export a part "
                "of it, or if it is damaged, export it again"
            )

"""The statistics of fatigue tests: from arrays of results to parameters and their intervals."""

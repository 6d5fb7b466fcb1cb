"""The ``prange`` loop over the samples, `sample_windows`, with the Python that feeds it."""

"""All that only streams need: reading batches, and the counter and estimator on them."""

"""Several unnamed sources: the bearing estimator's association by direction."""

"""What every estimator is built on: the base class, the state layout and array input."""

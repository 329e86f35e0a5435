"""What moves and what is measured: pure functions, each with its equation and Jacobians."""

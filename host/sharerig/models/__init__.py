"""Full-precision physics of the share and its crank: pure functions, in SI units and radians."""

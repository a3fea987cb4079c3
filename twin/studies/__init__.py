"""Work made of many runs: sweeps, comparisons and verification."""

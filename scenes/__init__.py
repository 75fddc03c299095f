"""Real and made-up cases that both the tests and the benchmarks use. It imports neither."""

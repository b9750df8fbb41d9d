"""The benchmarks behind `tools/benchmark` and `tools/billion-edges`."""

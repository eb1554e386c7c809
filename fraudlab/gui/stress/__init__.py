"""The stress test's panel and chart."""

"""The stress test: simulated frauds, planted among a workspace's own payments, show what its settings catch."""

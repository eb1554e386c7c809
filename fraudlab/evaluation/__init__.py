"""How well the detectors do: metrics, baselines and threshold tuning."""

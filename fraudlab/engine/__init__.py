"""Training, scoring, applying thresholds and replaying. It works on columns in memory and knows no workspace."""

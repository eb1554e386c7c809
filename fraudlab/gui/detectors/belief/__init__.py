"""The belief detector at work on one payment: its six steps and its decision tree."""

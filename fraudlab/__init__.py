"""Fraud Lab: a desktop workbench for card fraud."""

"""From tables to plots, CSV files and the report."""

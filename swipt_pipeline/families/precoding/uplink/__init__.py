"""The dual uplink under one budget, and the compiled search of its powers."""

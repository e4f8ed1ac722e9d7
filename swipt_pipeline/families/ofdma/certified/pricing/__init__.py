"""The pricing problem of one subcarrier: a quick search for good points, and a proven maximum."""

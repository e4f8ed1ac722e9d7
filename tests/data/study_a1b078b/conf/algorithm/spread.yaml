function: spread.py:spread
share: 0.5

problem: max_min.py:MaxMin

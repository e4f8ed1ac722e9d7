function: max_min.py:bisection
problems: [max_min]
steps: 10

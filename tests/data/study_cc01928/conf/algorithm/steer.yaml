function: steer.py:steer
problems: [charging]
reads: [max_steps]
pull: 0.1

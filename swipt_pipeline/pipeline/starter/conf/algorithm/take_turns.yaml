function: take_turns.py:take_turns
label: Users take turns
problems: [efficiency]
power_w: 1.0e-3  # Any further key is an option, passed to the function by name.

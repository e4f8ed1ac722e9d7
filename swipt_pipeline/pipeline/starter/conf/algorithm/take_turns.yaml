function: take_turns.py:take_turns
label: Users take turns
problems: [efficiency]
power_w: 4.0e-4  # Any further key is an option, passed to the function by name.

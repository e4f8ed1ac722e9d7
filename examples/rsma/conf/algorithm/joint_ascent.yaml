function: ascent.py:joint_ascent
label: Rate splitting
problems: [rsma]
seconds: 0.3

function: phases.py:in_turn
label: Beams and phases in turn
problems: [ris]
seconds: 0.5
rounds: 20

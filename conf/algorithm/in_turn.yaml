function: swipt_pipeline.families.precoding.surface.in_turn:in_turn
label: Beams and phases in turn
problems: [precoding_ris]
seconds: 0.5
reads: [turns, phase_starts]

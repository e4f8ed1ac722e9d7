scenario: charging
setting: max_steps
values: [1, 20]
curves: {steer: steer}

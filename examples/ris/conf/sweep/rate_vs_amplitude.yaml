title: "A lossy surface: sum rate against its elements' least amplitude"
scenario: lossy_surface
setting: least_amplitude
values: [0, 0.2, 0.4, 0.6, 0.8, 1]
set: {realizations: 30}
curves:
  aware: aware
  unaware: {algorithm: certified, label: Phases for a lossless surface}
  random: random_phases
claims:
  - {says: Knowing the loss pays., test: beats, curves: aware, others: unaware, until: 0.6}
  - {says: Less loss gives more rate., test: rises, curves: [aware, unaware]}

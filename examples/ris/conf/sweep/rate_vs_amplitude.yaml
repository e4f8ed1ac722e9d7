title: "A lossy surface: sum rate against its elements' least amplitude"
scenario: lossy_surface
setting: least_amplitude
values: [0, 0.2, 0.4, 0.6, 0.8, 1]
set: {realizations: 30}
curves:
  aware: aware
  unaware: {algorithm: aware, label: Phases for a lossless surface, set: {sweeps: 0}}
  blind: {algorithm: certified, label: Beams for a lossless surface too}
  none: no_surface
claims:
  - {says: Knowing the loss pays., test: beats, curves: aware, others: [unaware, blind], until: 0.6}
  - {says: Less loss gives more rate., test: rises, curves: [aware, unaware]}

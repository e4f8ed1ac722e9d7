title: "UAV: least energy against the speed"
scenario: uav
setting: speed
values: [1, 2, 3, 5, 10, 20]
x_scale: log
bands: paired
set: {realizations: 40}
curves: {sca: successive_convex, hover: hover_and_fly, place: one_place}
claims:
  - {says: Flying beats staying in one place., test: beats, curves: [sca, hover], others: place}
  - {says: SCA improves on hover and fly., test: beats, curves: sca, others: hover}
  - {says: A faster drone gives more energy., test: rises, curves: [sca, hover]}

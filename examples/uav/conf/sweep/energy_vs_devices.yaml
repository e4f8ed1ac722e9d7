title: "UAV: least energy against the number of devices"
scenario: uav
setting: devices
values: [2, 4, 6, 8, 10]
set: {realizations: 20}
curves: {sca: successive_convex, hover: hover_and_fly, place: one_place}
references:
  Equal time above each, at any speed: 8 / x  # Counting only the device below.
claims:
  - {says: More devices leave less for each., test: falls, curves: [sca, hover, place]}

title: "UAV: least energy against the number of devices"
scenario: uav
setting: devices
values: [2, 4, 6, 8, 10]
bands: paired
set: {realizations: 40}
curves: {sca: successive_convex, hover: hover_and_fly, place: one_place}
references:
  8 mJ, shared equally: 8 / x  # By default, all that one device can get.
claims:
  - {says: More devices leave less for each., test: falls, curves: [sca, hover, place]}

title: "RIS: sum rate against the minimum harvest"
scenario: ris
setting: min_harvest_dbm
values: [-25, -20, -17, -14, -11]
set: {realizations: 50}
curves: {turn: in_turn, random: random_phases, none: no_surface}
claims:
  - {says: Harvest costs rate., test: falls, curves: [turn, random, none]}
  - {says: The surface widens the rate-energy region., test: beats, curves: turn, others: none}

title: "RIS: sum rate against the size of the surface"
scenario: ris
setting: elements
values: [10, 25, 50, 75, 100]
set: {realizations: 50}
curves: {turn: in_turn, random: random_phases, none: no_surface}
claims:
  - {says: Chosen phases beat random ones., test: beats, curves: turn, others: [random, none]}
  - {says: More elements give more rate., test: rises, curves: turn}

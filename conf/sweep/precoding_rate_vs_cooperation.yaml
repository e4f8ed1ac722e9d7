title: "Three cells: coordination against joint transmission"
beyond_thesis: true
scenario: precoding_3_cells
setting: p_max_dbm
values: [5, 10, 15, 20, 25, 30]
curves:
  joint: {algorithm: certified, label: "Joint transmission, certified", set: {serving_sites: all}}
  certified: {algorithm: certified, label: "Coordination, certified"}
  wmmse: {algorithm: wmmse, label: "Coordination, WMMSE"}
  alone: {algorithm: zero_forcing_equal, label: Zero forcing in each cell}
choices:
  fading: [rician, rayleigh]
claims:
  - says: Joint transmission beats the best coordination.
    test: beats
    curves: joint
    others: certified
  - says: Coordination beats cells that ignore each other.
    test: beats
    curves: [certified, wmmse]
    others: alone
  - says: WMMSE comes within 3% of the best coordination.
    test: equals
    curves: wmmse
    others: certified
    margin: 0.03

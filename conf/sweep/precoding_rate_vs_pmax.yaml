title: "Precoding: sum rate against the budget, with harvesters"
beyond_thesis: true
scenario: precoding
setting: p_max_dbm
values: [10, 15, 20, 25, 30, 35, 40]
# As many antennas as users, and a minimum harvest that the least budget can mostly meet.
set: {transmit_antennas: 4, min_harvest_dbm: -45, user_ring_m: [200, 600]}
curves:
  certified: {algorithm: certified, label: Certified}
  wmmse: wmmse
  rzf: rzf
  zero_forcing: zero_forcing
  matched: matched
  sca: sca
choices:
  transmit_antennas: [4, 8]
  fading: [rician, rayleigh]
claims:
  - says: The optimum rises with the budget.
    test: rises
    curves: certified
  - says: WMMSE and SCA come within 3% of the optimum.
    test: equals
    curves: [wmmse, sca]
    others: certified
    margin: 0.03
  - says: No fixed directions reach WMMSE.
    test: beats
    curves: wmmse
    others: [rzf, zero_forcing, matched]
  - says: Up to 15 dBm, matched beams beat zero forcing.
    test: beats
    curves: matched
    others: zero_forcing
    until: 15
  - says: From 35 dBm on, zero forcing beats matched beams.
    test: beats
    curves: zero_forcing
    others: matched
    since: 35

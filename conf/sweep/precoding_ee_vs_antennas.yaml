title: "Precoding: energy efficiency against the number of antennas"
beyond_thesis: true
scenario: precoding_efficiency
setting: transmit_antennas
values: [4, 8, 16, 32, 64, 128, 256]
x_scale: log
set: {min_harvest_dbm: -30, antenna_power_dbm: 15}
curves:
  certified: {algorithm: certified, label: Certified}
  wmmse: wmmse
  rzf: rzf
  zero_forcing: zero_forcing
  matched: matched
choices:
  antenna_power_dbm: [15, 20]
  rectifier: [linear, logistic]
claims:
  - says: Up to 16 antennas, more of them raise the efficiency.
    test: rises
    curves: certified
    until: 16
  - says: From 32 on, their circuits cost more than they gain.
    test: falls
    curves: certified
    since: 32
  - says: From 64 antennas on, zero forcing is within 2% of the optimum.
    test: equals
    curves: zero_forcing
    others: certified
    since: 64
    margin: 0.02
  - says: Even with 256 antennas, matched beams stay behind it.
    test: beats
    curves: zero_forcing
    others: matched
    since: 256

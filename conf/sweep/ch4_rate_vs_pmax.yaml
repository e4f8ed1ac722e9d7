title: "Figure 4.4: sum rate against the power budget"
certified_note: not in thesis
scenario: ch4
setting: p_max_dbm
values: [10, 15, 20, 25, 30, 35, 40, 45]
curves:
  mm: {algorithm: mm, label: Algorithm 3}
  dual: dual
  decoupled: decoupled
  random: random
choices:
  site_spacing_m: [40, 200]
  min_harvest_dbm: [-30, -50]
  start: [zero, equal]
  max_interference_dbm: [-30, -40]
  silence_slots: [true, false]
  the printed form: {start: equal, penalty: 1000, penalty_growth: 1, extrapolate_powers: false}
  scenario: [ch4, ch4_physical]
claims:
  - says: The sum rate grows with the budget up to 35 dBm.
    section: "4.6.2"
    test: rises
    curves: mm
    until: 35
  - says: It never falls on the way.
    section: "4.6.2"
    test: never_falls
    curves: mm
    until: 35
  - says: It starts to saturate at 35 dBm, here taken as a slope lower by a tenth.
    section: "4.6.2"
    test: slows
    curves: mm
    knee: 35
    margin: 0.1
    why: >-
      The knee comes from outage, which ends near 20 dBm. The rate does not level off: from 30 to 45
      dBm it keeps gaining about 5.1 bit/s/Hz per dB.
  - says: Algorithm 3 beats the other methods.
    section: "4.6.2"
    test: beats
    curves: mm
    others: [dual, decoupled, random]
  - says: Algorithm 3 is close to optimal, here taken as within 5%.
    section: "4.6.2"
    test: equals
    curves: mm
    others: certified
    margin: 0.05
    why: >-
      At 30 dBm Algorithm 3 reaches 94.9% of the ceiling, which is on the edge of the 5% that we
      chose for "close". With base stations 200 m apart it reaches 94.7% of the certified rate, while
      Algorithm 4 goes from 39% to 82%.
  - says: No method does better with a smaller budget.
    test: never_falls
    curves: [mm, dual, decoupled, random]

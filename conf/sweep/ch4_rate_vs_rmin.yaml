title: "Figure 4.3: sum rate against the minimum rate"
certified_note: not in thesis
scenario: ch4
setting: min_rate
values: [1, 10, 20, 40, 60, 70]
curves:
  mm: {algorithm: mm, label: Algorithm 3}
  dual: dual
  alternating: alternating
choices:
  site_spacing_m: [40, 200]
  min_harvest_dbm: [-30, -50]
  start: [zero, equal]
  max_interference_dbm: [-30, -40]
  silence_slots: [true, false]
  the printed form: {start: equal, penalty: 1000, penalty_growth: 1, extrapolate_powers: false}
  scenario: [ch4, ch4_physical]
claims:
  - says: The sum rate falls as the minimum rate rises.
    section: "4.6.1"
    test: falls
    curves: mm
  - says: Algorithm 3 beats Algorithm 4 and alternating search.
    section: "4.6.1"
    test: beats
    curves: mm
    others: [dual, alternating]
    why: >-
      The optimum gives almost every subcarrier to one cell alone. An assignment that may leave a
      slot idle finds that at once, and alternating search reaches 99% of the ceiling at the least
      minimum rate; without that freedom it reaches 82.5%. MM must fade the other cells out step by
      step, and ends in a worse local optimum. Our repair is not the cause: with no minimum rate,
      Algorithm 3 has 521 bit/s/Hz against 561.
  - says: No method does better under a higher minimum rate.
    test: never_rises
    curves: [mm, dual, alternating]
    why: >-
      A higher minimum rate forces the cells apart. That helps a method which would otherwise leave
      them drowning each other: the printed form, and alternating search that keeps every slot on.

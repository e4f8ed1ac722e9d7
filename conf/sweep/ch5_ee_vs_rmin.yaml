title: "Figure 5.6: energy efficiency against the minimum rate"
certified_note: not in thesis
scenario: ch5
setting: min_rate
values: [1, 10, 20, 25, 30]
set: {antenna_rule: printed}  # One rule for every curve.
curves:
  mm20: {algorithm: mm, label: "Algorithm 6, 20 dBm circuits", set: {circuit_power_dbm: 20}}
  alternating20: {algorithm: alternating, label: "Alternating, 20 dBm circuits", set: {circuit_power_dbm: 20}}
  mm23: {algorithm: mm, label: "Algorithm 6, 23 dBm circuits", set: {circuit_power_dbm: 23}}
  alternating23: {algorithm: alternating, label: "Alternating, 23 dBm circuits", set: {circuit_power_dbm: 23}}
choices:
  site_spacing_m: [40, 200]
  circuit_power_per: [site, link]
  silence_slots: [true, false]
  the printed form: {start: equal, penalty: 1000, penalty_growth: 1, extrapolate_powers: false}
  scenario: [ch5, ch5_physical]
claims:
  - says: Efficiency stays almost the same at low minimum rates, here taken as within 5% up to 10.
    section: "5.5.3"
    test: flat
    curves: [mm20, mm23]
    until: 10
    margin: 0.05
  - says: It falls at high ones.
    section: "5.5.3"
    test: falls
    curves: [mm20, mm23]
    since: 20
  - says: Algorithm 6 beats alternating search.
    section: "5.5.3"
    test: beats
    curves: mm20
    others: alternating20
  - says: Algorithm 6 beats alternating search.
    section: "5.5.3"
    test: beats
    curves: mm23
    others: alternating23
    why: >-
      At the least minimum rate, alternating search reaches 91% of the ceiling and Algorithm 6 87%.
      Our repair is not the cause: with no minimum rate they have 719 and 686 bit/J/Hz.
  - says: More circuit power lowers efficiency.
    section: "5.5.3"
    test: beats
    curves: mm20
    others: mm23
  - says: No method does better under a higher minimum rate.
    test: never_rises
    curves: [mm20, mm23, alternating20, alternating23]
    why: >-
      Rule (5.44) lets the stronger antenna decode only where a rate needs it, so a higher minimum
      rate undoes some of its loss. From a minimum of 1 to 20, Algorithm 6 goes from 632 to 655
      bit/J/Hz, and with antenna_rule=efficiency from 677 to 671.

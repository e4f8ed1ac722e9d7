title: "Figure 5.5: energy efficiency against the power budget"
certified_note: not in thesis
scenario: ch5
setting: p_max_dbm
values: [-20, -10, 0, 10, 20, 30, 40]
set: {antenna_rule: printed}  # One rule for every curve.
curves:
  A: {algorithm: mm, label: Algorithm 6}
  B: {algorithm: mm, label: "Power splitting, ρ = ${scenario.split_ratio}", set: {receiver: power_splitting}}
  C: {algorithm: mm, label: No harvesting, set: {receiver: no_harvest}}
  D: {algorithm: random}
  E: {algorithm: equal_power}
choices:
  site_spacing_m: [40, 200]
  circuit_power_per: [site, link]
  split_ratio: [0.5, 0.1]
  the printed form: {start: equal, penalty: 1000, penalty_growth: 1, extrapolate_powers: false}
  scenario: [ch5, ch5_physical]
claims:
  - says: Efficiency never falls with the budget, for a method that controls power.
    section: "5.5.2"
    test: never_falls
    curves: [A, B, C, D]
    why: >-
      The optimum cannot fall, since a larger budget allows all that a smaller one does. Where a
      curve falls, MM has ended in a worse local optimum.
  - says: Efficiency grows with the budget up to 30 dBm.
    section: "5.5.2"
    test: rises
    curves: A
    until: 30
  - says: It starts to saturate at 30 dBm, here taken as a slope lower by a tenth.
    section: "5.5.2"
    test: slows
    curves: A
    knee: 30
    margin: 0.1
    why: >-
      It does saturate, but far sooner: with a budget of 30 dBm the base stations send 6 mW in all.
  - says: Algorithm 6 is more efficient than every baseline.
    section: "5.5.2"
    test: beats
    curves: A
    others: [B, C, D, E]
    why: >-
      At 30 dBm the harvest returns a median 0.005% of what the amplifiers draw, and rule (5.44)
      gives it the stronger antenna. Algorithm 6 then has 632 bit/J/Hz against 677 without
      harvesting, and 677 with our antenna_rule=efficiency.
  - says: With a large budget, harvesting reaches an efficiency that a plain receiver cannot.
    section: "5.5.2"
    test: beats
    curves: A
    others: C
    since: 30
  - says: No method does better with a smaller budget.
    test: never_falls
    curves: E
    why: >-
      Method E must spend its whole budget, so a larger one only draws more power.

title: "Figure 3.4: convergence of Algorithm 2"
scenario: ch3
setting: iteration
x_scale: log
from_start: true
bands: paired
default_realizations: 2000
curves:
  equal: {algorithm: mm, label: Equal-power start, set: {start: equal}}
  full: {algorithm: mm, label: Full-power start (over budget), set: {start: full}}
  zero: {algorithm: mm, label: Zero-power start, set: {start: zero}}
choices:
  the printed form: {penalty: 1000, penalty_growth: 1, extrapolate_powers: false}
  scenario: [ch3, ch3_physical]
claims:
  - says: Harvest rises with the iterations.
    section: "3.5.3"
    test: rises
    curves: [equal, zero]
  - says: It rises gradually, so also after the first.
    section: "3.5.3"
    test: rises
    curves: [equal, zero]
    since: 1
    why: >-
      From every start, the first step reaches the final harvest to six digits. Algorithm 2
      converges faster than claimed, which leaves the starts no order.
  - says: All starts reach almost the same value, here taken as within 5%.
    section: "3.5.3"
    test: equals
    curves: equal
    others: [full, zero]
    margin: 0.05
  - says: The equal start needs fewer than nine iterations.
    section: "3.5.3"
    test: flat
    curves: equal
    since: 8
  - says: The equal start settles first.
    section: "3.5.3"
    test: settles_before
    curves: equal
    others: [full, zero]
    since: 1
  - says: The zero start settles last.
    section: "3.5.3"
    test: settles_before
    curves: full
    others: zero
    since: 1

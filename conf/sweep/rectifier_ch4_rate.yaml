title: "A real rectifier: Figure 4.4 again"
beyond_thesis: true
scenario: ch4
setting: p_max_dbm
values: [10, 15, 20, 25, 30, 35, 40, 45]
set: {rectifier: sms7630}
curves:
  mm: {algorithm: mm, label: Algorithm 3}
  dual: dual
  decoupled: decoupled
  random: random
choices:
  rectifier: [sms7630, saturating, logistic, linear]
claims:
  - says: The sum rate grows with the budget.
    section: "4.6.2"
    test: rises
    curves: mm
    why: >-
      To store the minimum of −30 dBm this diode needs −14.1 dBm of radio power, where the linear model
      needs −24.8 dBm. At a budget of 20 dBm half of the realizations then have no solution.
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

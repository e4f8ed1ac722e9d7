title: "Cell-free: sum rate against the number of access points"
beyond_thesis: true
scenario: precoding_cell_free
setting: access_points
values: [4, 8, 12, 16, 24, 32]
curves:
  all: {algorithm: certified, label: "All serve all, certified", set: {serving_sites: all}}
  certified: {algorithm: certified, label: "Four serve each, certified"}
  rzf: {algorithm: rzf_equal, label: "Four serve each, RZF"}
  matched: {algorithm: matched_equal, label: "Four serve each, matched"}
choices:
  p_max_dbm: [10, 0]
claims:
  - says: More access points raise the rate.
    test: rises
    curves: [all, certified]
  - says: From 8 access points on, clusters of four cost rate.
    test: beats
    curves: all
    others: certified
    since: 8
  - says: The best beams beat regularised zero forcing with equal powers.
    test: beats
    curves: certified
    others: rzf
  - says: That in turn beats matched beams.
    test: beats
    curves: rzf
    others: matched

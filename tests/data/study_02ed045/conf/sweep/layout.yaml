kind: realization
scenario: ch4
set: {realizations: "7:7"}
curves: {certified: certified}

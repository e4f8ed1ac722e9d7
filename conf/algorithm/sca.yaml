function: .sca:sca
label: SCA in CVXPY
seconds: 0.2

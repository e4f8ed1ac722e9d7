# Each family that has this function lists it in its family.toml, with the options that it reads.
function: .certified:certified
label: Certified
proves_bound: true
seconds: 0.06

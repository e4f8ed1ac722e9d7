function: .wmmse:wmmse
label: WMMSE
refuses: {receiver: power_splitting}
seconds: 0.02

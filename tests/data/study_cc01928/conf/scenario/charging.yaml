{problem: 'charging.py:Charging', rectifier: sms7630}

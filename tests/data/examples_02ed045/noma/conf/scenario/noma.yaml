problem: noma.py:Noma

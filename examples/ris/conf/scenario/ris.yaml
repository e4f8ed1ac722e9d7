problem: ris.py:Ris

problem: uav.py:Uav

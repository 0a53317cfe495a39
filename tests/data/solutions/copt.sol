# Objective value 21.291666666666668
chairs    4
tables    2.166666666666667
idle      0
hours(1)  10.166666666666668
link0     1

# Solution for model objective
# Objective value = 2.1291666666666668e+01
chairs 4
tables 2.1666666666666665e+00
idle 0
hours(1) 1.0166666666666666e+01
link0 1

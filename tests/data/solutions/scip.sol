objective value:                     21.2916666666667
chairs                                              4 	(obj:3)
tables                               2.16666666666667 	(obj:5)
hours(1)                             10.1666666666667 	(obj:-0.25)
link0                                               1 	(obj:1)

Model status
Optimal

# Primal solution values
Feasible
Objective 21.2916666666667
Objective_bound 21.2916666666667
MIP_rel_gap 0
# Columns 5
chairs 4
tables 2.1666666666667
idle 0
hours(1) 10.1666666666667
link0 1
# Rows 2
wood -10.5
labour 0

# Dual solution values
None

# Basis
HiGHS_basis_file v2
None

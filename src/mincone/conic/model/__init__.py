"""What is asked and what is answered: a Program, its cones, and a Result."""

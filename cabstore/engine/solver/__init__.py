"""OR-Tools: CP-SAT for all that the arrays and the tables do not answer, and GLOP for duals."""

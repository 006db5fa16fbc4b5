"""OR-Tools: CP-SAT for all that the arrays and the search do not answer, and GLOP for duals."""

"""The only calls into OR-Tools.

They go to the compiled helpers beneath `cp_model` and `model_builder`, since those two import
pandas, which takes five times as long as the solvers themselves. Each is imported on first use.
"""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from math import inf
from typing import Any

import numpy as np

from cabstore.engine.deadline import Deadline
from cabstore.errors import StoreError
from cabstore.forking import no_forking
from cabstore.model.columns import Floats

from .program import Listener, Program, SolverResult

SECONDS_BETWEEN_LOOKS = 0.01  # How often the deadline is checked while a solver runs.
LARGEST_LP_GAIN = 1024.0  # GLOP's tolerances are absolute, and suit numbers of about this size.

# For an exact answer. The gap is compared in floats, so only a limit of 0 is safe. The presolve of
# 9.15 can prove a wrong optimum once coefficients pass 32 bits (OR-Tools' issue 5293).
EXACT = "absolute_gap_limit: 0, cp_model_presolve: false, catch_sigint_signal: false"
# The quickest of those tried on the benchmark's auctions: the whole relaxation from the start, and
# cuts for cliques of overlapping bids, but no other cuts.
QUICK = """num_workers: 1, linearization_level: 2, add_lp_constraints_lazily: false,
    root_lp_iterations: 100000, add_mir_cuts: false, add_cg_cuts: false, add_zero_half_cuts: false,
    add_rlt_cuts: false, cp_model_probing_level: 0, symmetry_level: 0,
    use_sat_inprocessing: false"""
RELAXED = """use_preprocessing: false, use_dual_simplex: true, perturb_costs_in_dual_simplex: true,
    initial_basis: NONE"""


def load() -> None:
    """Import OR-Tools ahead of its first use."""
    with no_forking():
        import ortools.linear_solver.python.model_builder_helper
        import ortools.sat.python.cp_model_helper  # noqa: F401


def relax(program: Program, deadline: Deadline) -> tuple[Floats, Floats]:
    """The linear relaxation by GLOP: a value for each column, and a dual for each row.

    They are floats, and so only ever hints. If it does not finish, they are zeros.
    """
    with no_forking():
        from ortools.linear_solver.python import model_builder_helper as glop

    gains, count = program.gains.astype(float), len(program.gains)
    unit = max(1.0, float(np.abs(gains).max(initial=0))) / LARGEST_LP_GAIN
    model, solver = glop.ModelBuilderHelper(), glop.ModelSolverHelper("glop")
    model.add_var_array([count], 0, 1, False, "")
    model.set_maximize(True)
    model.set_objective_coefficients(list(range(count)), (gains / unit).tolist())
    for room in program.room.tolist():
        model.set_constraint_lower_bound(row := model.add_linear_constraint(), -inf)
        model.set_constraint_upper_bound(row, room)
    terms = program.rows.tolist(), program.columns.tolist(), program.values.astype(float).tolist()
    for term in zip(*terms, strict=True):
        model.add_term_to_constraint(*term)
    solver.set_solver_specific_parameters(RELAXED)
    _run(lambda: solver.solve(model), solver.interrupt_solve, deadline)
    if solver.status() != glop.SolveStatus.OPTIMAL:
        return np.zeros(count), np.zeros(len(program.room))
    return np.asarray(solver.variable_values()), np.maximum(solver.dual_values(), 0) * unit


def cp_sat(
    program: Program, at_least: int, deadline: Deadline, listener: Listener | None = None
) -> SolverResult:
    """CP-SAT reasons in 64-bit integers, within which the program's sums must stay."""
    with no_forking():
        from ortools.sat.python import cp_model_helper as sat

    most = program.total(program.gains > 0)
    if most < at_least or program.has_an_impossible_row():
        return SolverResult(None)
    model, settings = sat.CpModelProto(), sat.SatParameters()
    solver: Any = sat.SolveWrapper()
    _fill(model, program, max(at_least, program.total(program.gains < 0)), most)
    settings.parse_text_format(f"{EXACT}, {QUICK}")
    solver.set_parameters(settings)
    if listener:
        found, bounded = listener

        class Solutions(sat.SolutionCallback):
            def OnSolutionCallback(self) -> None:
                found(-self.ObjectiveValue())

        solver.add_solution_callback(_kept_alive := Solutions())
        solver.add_best_bound_callback(lambda bound: bounded(-bound))
    response = _run(lambda: solver.solve(model), solver.stop_search, deadline)
    status = response.status
    if status == sat.CpSolverStatus.INFEASIBLE:
        return SolverResult(None)
    if status == sat.CpSolverStatus.UNKNOWN:  # Its bound may not have been set yet.
        return SolverResult(None, most)
    chosen = np.array(list(response.solution), np.bool_)
    is_whole = len(chosen) == len(program.gains)
    if not (is_whole and program.allows(chosen) and program.total(chosen) >= at_least):
        raise StoreError(f"The solver failed ({status.name}). The log is safe.")
    if status == sat.CpSolverStatus.OPTIMAL:
        return SolverResult(chosen)
    return SolverResult(chosen, -response.inner_objective_lower_bound)


def _fill(model: Any, program: Program, least: int, most: int) -> None:
    """CP-SAT minimises, so it is given the negative gains. It writes "not column c" as ~c."""
    for _ in program.gains:
        model.variables.add().domain.extend([0, 1])
    for columns, values, room in program.each_row():
        lowest, constraint = sum(value for value in values if value < 0), model.constraints.add()
        if room - lowest == 1 and {*values} <= {-1, 1}:
            literals = (c if value > 0 else ~c for c, value in zip(columns, values, strict=True))
            constraint.at_most_one.literals.extend(list(literals))
        else:
            constraint.linear.vars.extend(columns)
            constraint.linear.coeffs.extend(values)
            constraint.linear.domain.extend([min(lowest, room), room])
    gaining = np.flatnonzero(program.gains)
    if len(gaining):
        model.objective.vars.extend(gaining.tolist())
        model.objective.coeffs.extend((-program.gains[gaining]).tolist())
        model.objective.domain.extend([-most, -least])


def _run(solve: Callable[[], Any], stop: Callable[[], object], deadline: Deadline) -> Any:
    """Solve on another thread, so that this one can hear Ctrl-C and watch the deadline."""
    result: Future[Any] = Future()

    def work() -> None:
        try:
            with no_forking():
                result.set_result(solve())
        except Exception as error:
            result.set_exception(error)

    worker = threading.Thread(target=work, daemon=True)
    try:
        worker.start()
        while deadline.seconds_left() and wait([result], SECONDS_BETWEEN_LOOKS).not_done:
            pass
    finally:
        while worker.is_alive() and not result.done():
            stop()  # Again and again, since a solver that has not begun may not hear it.
            wait([result], SECONDS_BETWEEN_LOOKS)
    return result.result()

"""What the tools, HiGHS and CBC call their options, so that a script for those solvers runs unchanged."""

from gnpar.driver.request import _check_choice

# Each of gnpar's options, and its other names.
_SPELLINGS = {
    "time_limit": "timelimit timeLimit seconds sec maxSeconds maximumSeconds",
    "pivot_limit": "simplex_iteration_limit maxIterations",
    "workers": "threads",
    "method": "",
    "feasibility_tolerance": "primal_feasibility_tolerance primalTolerance primalT",
    "optimality_tolerance": "dual_feasibility_tolerance dualTolerance dualT",
    "mip_gap": "mip_rel_gap rel_gap gapRel ratioGap ratio allowableFractionGap mipgap MIPGap miprelstop "
    "mip_tolerances_mipgap mip.tolerances.mipgap limits/gap",
    "presolve": "",
    "vertex": "run_crossover crossover",
    "relax": "solve_relaxation",
    "warm_start": "warmstart warmStart",
    "log_file": "logfile logPath log_fn",
    "log_to_console": "",
    "output_flag": "logLevel loglevel log",
}
_OURS = {other: name for name, others in _SPELLINGS.items() for other in (name, *others.split())}

_WITHOUT_EFFECT = {
    "Pyomo": "keepfiles solnfile warmstart_file report_timing executable validate io_options abs_gap "
    "file_determinism skip_trivial_constraints output_fixed_variable_bounds working_dir select "
    "timer log_level",
    "PuLP": "gapAbs keepFiles path timeMode maxNodes maxSolutions cuts strong randomSeed",
    "CVXPY": "write_model_file",
    "linopy": "problem_fn solution_fn basis_fn warmstart_fn keep_files env reformulate_sos",
    "CBC": "allowableGap allow allowablePercentageGap integerTolerance "
    "randomCbcSeed preprocess heuristics heuristicsOnOff cutsOnOff scaling crash perturbation "
    "barrier dualSimplex primalSimplex printingOptions numberThreads",
}
_KNOWN_ELSEWHERE = {name for names in _WITHOUT_EFFECT.values() for name in names.split()}


def our_name(name: object) -> str | None:
    """None for another solver's option that means nothing here. A name that nobody knows is an error."""
    if isinstance(name, str) and is_option(name):
        return _OURS.get(name)
    _check_choice("gnpar's options", name, (*_SPELLINGS, "threads"))
    raise AssertionError(name)


def is_option(name: str) -> bool:
    """Whether gnpar, a tool or another solver knows the name."""
    return name in _OURS or name in _KNOWN_ELSEWHERE or _is_of_highs(name)


def _is_of_highs(name: str) -> bool:
    import highspy

    from gnpar.highs.quiet import quiet_highs

    return bool(quiet_highs().getOptionType(name)[0] == highspy.HighsStatus.kOk)

"""The columns that summaries and traces always have, and the other names that they reserve."""

FIXED_COLUMNS = (
    *("run_id", "dataset", "loss", "method", "preconditioner", "degree", "seed", "label"),
    *("status", "iterations", "matvecs", "passes", "seconds", "setup_matvecs", "setup_seconds"),
    *("objective", "f_star", "f_star_error", "f_star_kind", "residual", "message"),
)
BOUND_COLUMNS = ("bound_scale", "bound_power", "bound_linear_scale", "bound_rate")
FIRST_SUMMARY_COLUMNS = (  # those that every format has
    *FIXED_COLUMNS,
    *("problem", "curvature", "storage", "function_evals", "setup_passes", "jobs"),
    *("problem_id", "dataset_id", "baseline_id", *BOUND_COLUMNS),
)
FIRST_TRACE_COLUMNS = (
    *("iteration", "objective", "residual", "M", "matvecs", "matvecs_A", "matvecs_At"),
    *("matvecs_B", "matvecs_P", "passes", "function_evals", "seconds"),
)
SUMMARY_COLUMNS = (*FIRST_SUMMARY_COLUMNS, "epochs", "start")
TRACE_COLUMNS = (*FIRST_TRACE_COLUMNS, "epochs")
OUTCOME_COLUMNS = (  # those of the further columns that are no setting
    *("chosen", "family", "tuning", "tuned_values", "tuned_among", "tuned_at_edge", "start_id"),
    *("residual_in_budget", "objective_rounding", "refuted", "past_budget", "least_objective"),
    *("threads", "tuned_by", "tuned_score", "tuned_options", "tuned_problem", "on_test_rows"),
)
RESERVED = {
    *SUMMARY_COLUMNS,
    *TRACE_COLUMNS,
    *OUTCOME_COLUMNS,
    "box",
    "penalty",
    "regulariser",
    "test",
}

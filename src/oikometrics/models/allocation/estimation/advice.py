"""What both the settings and the checks advise."""

ENGEL_CURVES = "For curves in total spending, with or without instruments, use model: engel"

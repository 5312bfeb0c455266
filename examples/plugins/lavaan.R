# The product of coefficients from a path model, with delta-method intervals.
suppressMessages(library(lavaan))

estimate <- function(data) {
  mediator <- attr(data, "mediators")
  others <- paste(c("", attr(data, "covariates")), collapse = " + ")
  fit <- sem(data = data, model = c(
    paste(mediator, "~ a * A", others),
    paste("Y ~ c * A + b *", mediator, others),
    "TE := a * b + c", "NDE := c", "NIE := a * b"
  ))
  if (!lavInspect(fit, "converged")) not_converged("lavaan did not converge.")
  rows <- subset(parameterEstimates(fit), op == ":=")
  found <- with(rows, data.frame(estimate = est, se, lower = ci.lower, upper = ci.upper, p_value = pvalue))
  split(found, rows$lhs)
}

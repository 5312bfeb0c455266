# Writes questions.json, which the tests compare with. From this folder: Rscript make_questions.R
# Debian: apt-get install r-cran-mice r-cran-survival r-cran-survey r-cran-jsonlite
suppressMessages({ library(mice); library(survival); library(survey); library(jsonlite) })
set.seed(2)
n <- 240
d <- data.frame(x = rnorm(n), a = rbinom(n, 1, 0.5), w = runif(n, 0.5, 3))
d$m <- 0.6 * d$a + 0.4 * d$x + rnorm(n)
d$stratum <- rep(1:7, c(40, 40, 40, 30, 40, 40, 10))
d$psu <- ave(seq_len(n), d$stratum, FUN = function(i) (seq_along(i) - 1) %/% 10 + 1)
d$y <- (0.3 + 0.2 * d$stratum) * d$a + 0.5 * d$m + d$x + rnorm(24)[(seq_len(n) + 9) %/% 10] + rnorm(n)
event <- ceiling(20 * rexp(n, exp(0.5 * d$a - 1)))
loss <- ceiling(20 * rexp(n, exp(0.4 * d$a - 1.2)))
d$time <- pmin(event, loss)
d$died <- as.integer(event <= loss)
d <- round(d, 6)

# Rubin's rules, with 29 degrees of freedom in the complete data.
estimates <- c(0.52, 0.61, 0.43, 0.58, 0.66)
variances <- c(0.021, 0.025, 0.019, 0.022, 0.027)
pooled <- pool.scalar(estimates, variances, n = 30, k = 1)

# mice's own long table, with the unimputed copy.
gappy <- d[1:80, c("a", "m", "y", "x")]
gappy$m[1:20] <- NA
long <- complete(mice(gappy, m = 3, printFlag = FALSE), "long", include = TRUE)

risks <- function(weights) 1 - summary(survfit(Surv(time, died) ~ a, d, weights = weights), 30)$surv
plain <- summary(survfit(Surv(time, died) ~ a, d), 30)

# The difference in means. The last stratum has one cluster.
options(survey.lonely.psu = "adjust")
difference <- function(design) {
  model <- svyglm(y ~ a, design)
  list(estimate = coef(model)[["a"]], se = SE(model)[["a"]], freedom = degf(design))
}
clustered <- svydesign(~psu, strata = ~stratum, weights = ~w, data = d, nest = TRUE)
surveys <- list(
  clusters = difference(clustered),
  rows = difference(svydesign(~1, strata = ~stratum, weights = ~w, data = d)),
  domain = difference(subset(clustered, x > 0))
)
write_json(list(
  data = d, long = long, surveys = surveys,
  pooling = list(estimates = estimates, variances = variances, estimate = pooled$qbar,
                 variance = pooled$t, freedom = pooled$df, missing = pooled$fmi),
  survival = list(risks = 1 - plain$surv, ses = plain$std.err, weighted = risks(d$w))
), "questions.json", digits = NA, dataframe = "columns", auto_unbox = TRUE, na = "null")

# Writes reference.json, which the tests compare with. From this folder: Rscript make_reference.R
# Debian: apt-get install r-cran-gbm r-cran-quadprog r-cran-energy r-cran-jsonlite
suppressMessages({ library(quadprog); library(energy); library(gbm); library(jsonlite) })
set.seed(1)
n <- 160
d <- data.frame(x1 = rnorm(n), x2 = rexp(n), x3 = rbinom(n, 1, 0.3), x4 = round(runif(n, 0, 6)))
d$a <- rbinom(n, 1, plogis(0.8 * d$x1 - 0.5 * d$x2 + 0.4))
d$m <- 1.2 * d$a + 0.5 * d$x1 + rnorm(n)
d$y <- d$a + d$m + 0.5 * d$a * d$m + d$x1^2 + d$x3 + rnorm(n)
d$s <- runif(n, 0.5, 3)
d <- round(d, 6)
a <- d$a == 1
x <- as.matrix(d[1:4])
mx <- cbind(m = d$m, x)

# The energy distance of a signed measure s that sums to zero is -s'Ds = s'(c - D)s.
on_simplices <- function(quadratic, linear, groups) {
  k <- length(linear)
  solve.QP(quadratic, linear, cbind(groups, diag(k)), c(rep(1, ncol(groups)), rep(0, k)),
           meq = ncol(groups))$solution
}
energy_weights <- function(scaled, improved, lambda) {
  kernel <- function(v) 100 - as.matrix(dist(v))
  k <- kernel(scaled[, -1])
  treated <- diag(a * 1)
  controls <- diag(1 - a)
  quadratic <- treated %*% k %*% treated + controls %*% k %*% controls
  if (improved) quadratic <- quadratic + (treated - controls) %*% k %*% (treated - controls)
  w <- on_simplices(quadratic, rowMeans(k), cbind(a, !a) * 1)
  k <- kernel(scaled)
  w10 <- on_simplices(2 * k[a, a] + lambda * sum(a)^2 * diag(sum(a)), 2 * k[a, !a] %*% w[!a],
                      matrix(1, sum(a)))
  list(w11 = w[a], w00 = w[!a], w10 = w10)
}
binary_kept <- scale(mx)
binary_kept[, "x3"] <- d$x3

minimal <- function(basis, target, delta) {
  k <- nrow(basis)
  solve.QP(diag(k), rep(0, k), cbind(1, basis, -basis, diag(k)),
           c(1, target - delta, -target - delta, rep(0, k)), meq = 1)$solution
}
bx <- scale(cbind(x, x[, -3]^2))
bm <- cbind(scale(cbind(d$m, d$m^2)), bx)
mw00 <- minimal(bx[!a, ], colMeans(bx), 0.2)

boosted <- gbm.fit(as.data.frame(mx), d$a, distribution = "bernoulli", n.trees = 6000,
                   interaction.depth = 3, n.minobsinnode = 10, shrinkage = 0.01,
                   bag.fraction = 1, verbose = FALSE)
staged <- predict(boosted, as.data.frame(mx), n.trees = 1:6000)
ks <- function(count) {
  p <- plogis(staged[, count])
  w <- ifelse(a, 1 / p / sum(1 / p[a]), -1 / (1 - p) / sum(1 / (1 - p[!a])))
  mean(apply(mx, 2, function(v) max(abs(cumsum(tapply(w, v, sum))))))
}
grid <- round(seq(1, 6000, length.out = 25))
best <- which.min(sapply(grid, ks))
counts <- grid[max(best - 1, 1)]:grid[min(best + 1, 25)]
count <- counts[which.min(sapply(counts, ks))]

tight <- glm.control(epsilon = 1e-14, maxit = 100)
mediator_model <- lm(m ~ a + x, d)
formula_effects <- function(model) {
  mean_of <- function(arm, other) {
    mean(predict(model, transform(d, a = arm, m = predict(mediator_model, transform(d, a = other)))))
  }
  c(mean_of(1, 0) - mean_of(0, 0), mean_of(1, 1) - mean_of(1, 0))
}

write_json(list(
  versions = lapply(c(gbm = "gbm", quadprog = "quadprog", energy = "energy"),
                    function(name) as.character(packageVersion(name))),
  data = as.list(d),
  iebw = energy_weights(scale(mx), TRUE, 0),
  ebw = energy_weights(scale(mx), FALSE, 0),
  ridge = energy_weights(scale(mx), TRUE, 1e-4),
  keep_binary = energy_weights(binary_kept, TRUE, 0),
  # edist multiplies the distance by n1 n0 / n.
  energy_distance = edist(rbind(mx[a, ], mx[!a, ]), c(sum(a), sum(!a)))[1] * n / (sum(a) * sum(!a)),
  ks_m = unname(ks.test(d$m[a], d$m[!a])$statistic),
  mw = list(w11 = minimal(bx[a, ], colMeans(bx), 0.2), w00 = mw00,
            w10 = minimal(bm[a, ], colSums(mw00 * bm[!a, ]), 0.2)),
  gbm = list(`1` = staged[, 1], `100` = staged[, 100], `3000` = staged[, 3000], count = count,
             stopped = staged[, count]),
  logit = unname(predict(glm(d$a ~ mx, family = binomial, control = tight))),
  weighted_logit = unname(predict(glm(d$a ~ mx, family = quasibinomial, weights = d$s, control = tight))),
  regression = formula_effects(lm(y ~ a + m + x, d)),
  interaction = formula_effects(lm(y ~ a * m + x, d))
), "reference.json", digits = NA, auto_unbox = TRUE)

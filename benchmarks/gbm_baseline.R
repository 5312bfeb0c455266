# Usage: Rscript gbm_baseline.R DATA ROWS OUT
# DATA holds doubles by row: the treatment, then the predictors. OUT gets the median seconds of a
# model that stops early and of one that searches all 6,000 trees, their tree counts, and the logits.
suppressMessages(library(gbm))
arguments <- commandArgs(TRUE)
data <- matrix(readBin(arguments[1], "double", 1e7), as.integer(arguments[2]), byrow = TRUE)
a <- data[, 1]
x <- as.data.frame(data[, -1])

orders <- lapply(x, order)
ends <- lapply(x, function(column) c(diff(sort(column)) > 0, TRUE))
imbalance <- function(logit) {
  w <- ifelse(a == 1, 1 + exp(-logit), 1 + exp(logit))
  signed <- ifelse(a == 1, w / sum(w[a == 1]), -w / sum(w[a == 0]))
  mean(mapply(function(rows, end) max(abs(cumsum(signed[rows])[end])), orders, ends))
}
grid <- round(seq(1, 6000, length.out = 25))

fit <- function(early) {
  model <- gbm.fit(x, a, distribution = "bernoulli", n.trees = grid[if (early) 4 else 25],
                   interaction.depth = 3, n.minobsinnode = 10, shrinkage = 0.01, bag.fraction = 1,
                   verbose = FALSE)
  scored <- function(counts) apply(predict(model, x, n.trees = counts), 2, imbalance)
  scores <- scored(grid[grid <= model$n.trees])
  # Three grid points past the best are needed, so they are grown in one call.
  while ((needed <- min(which.min(scores) + 3, 25)) > length(scores)) {
    model <- gbm.more(model, grid[needed] - model$n.trees, verbose = FALSE)
    more <- grid[(length(scores) + 1):needed]
    scores <- c(scores, if (length(more) > 1) scored(more) else imbalance(model$fit))
  }
  best <- which.min(scores)
  counts <- grid[max(best - 1, 1)]:grid[min(best + 1, 25)]
  count <- counts[which.min(scored(counts))]
  list(count = count, logits = predict(model, x, n.trees = count))
}
seconds <- function(early) median(replicate(3, system.time(fit(early), gcFirst = FALSE)[[3]]))
early <- fit(TRUE)
writeBin(c(seconds(TRUE), seconds(FALSE), early$count, fit(FALSE)$count, early$logits), arguments[3])

# Usage: Rscript gbm_baseline.R DATA ROWS OUT
# DATA holds doubles by row: the treatment, then the predictors. OUT gets the seconds to grow 6,000
# trees, the seconds for the whole balance-stopped model, its tree count, and its logits.
suppressMessages(library(gbm))
arguments <- commandArgs(TRUE)
data <- matrix(readBin(arguments[1], "double", 1e7), as.integer(arguments[2]), byrow = TRUE)
a <- data[, 1]
x <- as.data.frame(data[, -1])

started <- proc.time()[[3]]
model <- gbm.fit(x, a, distribution = "bernoulli", n.trees = 6000, interaction.depth = 3,
                 n.minobsinnode = 10, shrinkage = 0.01, bag.fraction = 1, verbose = FALSE)
grown <- proc.time()[[3]]

orders <- lapply(x, order)
ends <- lapply(x, function(column) c(diff(sort(column)) > 0, TRUE))
imbalance <- function(logit) {
  w <- ifelse(a == 1, 1 + exp(-logit), 1 + exp(logit))
  signed <- ifelse(a == 1, w / sum(w[a == 1]), -w / sum(w[a == 0]))
  mean(mapply(function(rows, end) max(abs(cumsum(signed[rows])[end])), orders, ends))
}
best_of <- function(counts) which.min(apply(predict(model, x, n.trees = counts), 2, imbalance))
grid <- round(seq(1, 6000, length.out = 25))
best <- best_of(grid)
counts <- grid[max(best - 1, 1)]:grid[min(best + 1, 25)]
count <- counts[best_of(counts)]
logits <- predict(model, x, n.trees = count)
writeBin(c(grown - started, proc.time()[[3]] - started, count, logits), arguments[3])

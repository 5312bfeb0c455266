# Writes boosting.json: gbm with sampling weights, on the data of reference.json.
# From this folder: Rscript make_boosting.R
suppressMessages({ library(gbm); library(jsonlite) })
d <- as.data.frame(fromJSON("reference.json")$data)
columns <- d[c("m", "x1", "x2", "x3", "x4")]
a <- d$a == 1
model <- gbm.fit(columns, d$a, w = d$s, distribution = "bernoulli", n.trees = 6000,
                 interaction.depth = 3, n.minobsinnode = 10, shrinkage = 0.01,
                 bag.fraction = 1, verbose = FALSE)
staged <- predict(model, columns, n.trees = 1:6000)
ks <- function(count) {
  w <- d$s / ifelse(a, plogis(staged[, count]), plogis(-staged[, count]))
  signed <- ifelse(a, w / sum(w[a]), -w / sum(w[!a]))
  mean(sapply(columns, function(v) max(abs(cumsum(tapply(signed, v, sum))))))
}
grid <- round(seq(1, 6000, length.out = 25))
best <- which.min(sapply(grid, ks))
counts <- grid[max(best - 1, 1)]:grid[min(best + 1, 25)]
count <- counts[which.min(sapply(counts, ks))]
write_json(list(gbm = as.character(packageVersion("gbm")), `3000` = staged[, 3000], count = count,
                stopped = staged[, count]), "boosting.json", digits = NA, auto_unbox = TRUE)

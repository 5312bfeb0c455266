# Writes tests/fixtures/r_files, with every kind of column. Run it from the project's root.
kinds <- data.frame(
  dose = factor(c("low", "high", NA, "low"), c("low", "high"), ordered = TRUE),
  site = factor(c(3, 1, 2, 1)),
  count = c(1L, NA, 3L, 4L),
  alive = c(TRUE, FALSE, NA, TRUE),
  town = c("\u00c5re", NA, "Bern", "Bern"),
  id = 1:4,
  seen = as.Date(c("2020-02-29", NA, "2021-01-01", "9999-12-31")),
  stamp = as.POSIXct("2020-01-01 10:00", tz = "UTC"),
  wait = as.difftime(1:4, units = "weeks"),
  row.names = letters[1:4]
)
kinds$scaled <- scale(1:4, center = 2, scale = 1)
kinds$wide <- matrix(1:8, 4)
kinds$nested <- list(1, "a", 1:3, NULL)
kinds$smokes <- haven::labelled_spss(c(1, 2, 9, 2), c(yes = 1, no = 2, refused = 9), na_values = 9)
kinds <- tibble::as_tibble(kinds)
kinds$named <- c(a = 1, b = 2, c = 3, d = 4)
other <- data.frame(u = 1:2, v = 3:4)
model <- lm(u ~ v, other, model = FALSE)
double <- function(x) 2 * x
saveRDS(kinds, "tests/fixtures/r_files/kinds.rds")
save(kinds, other, model, double, file = "tests/fixtures/r_files/several.RData", compress = "xz")

set.seed(1)
ages <- rep(c(20:24, 99), 4)
awkward <- data.frame(
  a = 0:1, m = rnorm(24), y = rnorm(24), twin = 1, twin = 2,
  grade = ordered(c("high", "low", "fair"), c("low", "fair", "high")),
  dose = ordered(c(0, 5, 20)),
  check.names = FALSE
)
awkward <- c(awkward, list(
  odd = structure(1:24, class = "difftime", units = "years"),
  reversed = 4 - structure(rep(c(1, 2, 3), 8), labels = c("3" = 1, "2" = 2, "1" = 3)),
  sj = structure(ages, labels = c(verweigert = 99)),
  foreign = structure(ages, value.labels = c(verweigert = "99"))
))
saveRDS(structure(awkward, class = "data.frame", row.names = 1:24), "tests/fixtures/r_files/awkward.rds")

# A workspace as an analyst leaves it. A glm holds a namespace, and values that are not yet bound.
trial <- data.frame(a = 0:1, m = c(1, 2, 4, 3), bytes = as.raw(252))
model <- glm(a ~ m, binomial, trial)
bytes <- as.raw(c(24, 252))
places <- list(.BaseNamespaceEnv, as.environment("package:stats"))
save(model, bytes, places, trial, file = "tests/fixtures/r_files/workspace.RData")

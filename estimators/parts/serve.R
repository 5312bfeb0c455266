# Answers r_session.py. Each line of input names a folder with request.R, code.R and data.
local({
  say <- function(...) {
    fields <- gsub("[\t\r\n]+", " ", enc2utf8(c(...)))
    writeLines(paste(c("\x1eebwma", fields), collapse = "\t"), useBytes = TRUE)
  }
  read <- function(folder, name) parse(file.path(folder, name), encoding = "UTF-8")
  failure <- function(status) function(message) stop(errorCondition(message, class = status))

  # Each number with the names that lead to it, as c("NIE", "se", "0.1").
  leaves <- function(value, path = character()) {
    if (!length(value)) return(list())
    if (is.atomic(value) && length(value) == 1 && (is.null(names(value)) || length(path) > 1 ||
        length(path) == 1 && !sub("[.].*", "", names(value)) %in% fields)) {
      if (!is.numeric(value) && !is.logical(value)) stop(toString(path), " is not a number.")
      return(list(c(path, sprintf("%.17g", as.double(value)))))
    }
    if (is.null(names(value)) || length(path) > 1) {
      stop("Return a named list, such as list(NIE = list(estimate = 0.3, se = 0.1)).")
    }
    # c(estimate = coef(fit)["A"]) has the name "estimate.A".
    labels <- if (length(path)) sub("[.].*", "", names(value)) else names(value)
    do.call(c, unname(Map(function(v, label) leaves(v, c(path, label)), value, labels)))
  }
  fields <- c("estimate", "se", "lower", "upper", "p_value")

  answer <- function(folder) {
    request <- eval(read(folder, "request.R"))
    count <- request$rows * length(request$columns)
    data <- as.data.frame(matrix(readBin(file.path(folder, "data"), "double", count), request$rows))
    names(data) <- make.names(request$columns, unique = TRUE)
    attr(data, "mediators") <- names(data)[1 + seq_len(request$mediators)]
    attr(data, "covariates") <- names(data)[1 + request$mediators + seq_len(request$covariates)]

    # A new environment each time, so that nothing passes from one replicate to the next.
    rm(list = ls(globalenv(), all.names = TRUE), envir = globalenv())
    own <- list2env(parent = globalenv(), list(
      infeasible = failure("infeasible"),
      not_converged = failure("not_converged"),
      record = function(...) for (leaf in leaves(lapply(list(...), unname))) recorded <<- c(recorded, list(leaf))
    ))
    seed <- function() set.seed(request$seed, "default", "default", "default")
    seed()
    eval(read(folder, "code.R"), own)
    seed()  # a package that draws when it is loaded does so only the first time
    if (!is.function(own[[request$name]])) stop("The file defines no function ", request$name, "().")
    leaves(do.call(own[[request$name]], c(list(quote(data)), request$arguments)))
  }

  input <- file("stdin", "r")
  while (length(folder <- readLines(input, 1))) {
    recorded <- warnings <- list()
    found <- tryCatch(
      withCallingHandlers(answer(folder), warning = function(w) {
        warnings <<- c(warnings, conditionMessage(w))
        tryInvokeRestart("muffleWarning")
      }),
      error = identity
    )
    while (sink.number()) sink()
    for (leaf in recorded) say("record", leaf)
    for (text in warnings) say("warning", text)
    if (inherits(found, "error")) {
      say("error", class(found)[1], conditionMessage(found))
    } else {
      for (leaf in found) say("value", leaf)
    }
    say("end")
    flush(stdout())
  }
})

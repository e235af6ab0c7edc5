#!/usr/bin/env Rscript
# Fit model.cpp, SPiCT's default model, with TMB, and print one line of JSON for each case as it finishes.
#
# Usage: fit.R CASES.json [REPEATS]
#
# CASES.json is one case, or a list of them. A case has `data`, as in ../shared/continuous/*.json, and may have a `name`.
# Its `settings` are not read. Each case is fitted REPEATS times (1), and `seconds` has the median processor time of each
# stage; compiling is not counted. Estimates are logs, and an undefined number is null. A fit that fails has `error`.
# Needs Debian's r-cran-tmb, r-cran-rcppeigen, r-cran-jsonlite and r-base-dev.
suppressMessages({library(TMB); library(jsonlite)})
h <- 1 / 16
ROUNDING <- 1e-9

load_template <- function() {
  script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
  template <- file.path(dirname(script), "model.cpp")
  folder <- file.path(tools::R_user_dir("continuous_tmb", "cache"), packageVersion("TMB"), tools::md5sum(template))
  library_file <- dynlib(file.path(folder, "model"))
  if (!file.exists(library_file)) {
    dir.create(folder, recursive = TRUE, showWarnings = FALSE)
    file.copy(template, folder, overwrite = TRUE)
    command <- sprintf("TMB::compile('%s', '-O2')", file.path(folder, "model.cpp"))
    log_file <- file.path(folder, "compile.log")
    if (system2("Rscript", c("-e", shQuote(command)), stdout = log_file, stderr = log_file) != 0)
      stop("model.cpp did not compile. See ", log_file)
  }
  invisible(capture.output(dyn.load(library_file)))
}

numbers <- function(values, otherwise = numeric(0)) {
  if (is.null(values)) otherwise else vapply(values, function(each) if (is.null(each)) NA_real_ else each, 0)
}

# The positive values of a series. An interval's length defaults to the smallest gap between starts.
series <- function(values, times, weights, lengths = NULL) {
  value <- numbers(values)
  time <- numbers(times)
  gap <- if (length(time) > 1) min(diff(time)) else 1
  rows <- data.frame(value, time, w = rep_len(numbers(weights, 1), length(time)),
                     d = rep_len(numbers(lengths, gap), length(time)))
  rows[!is.na(value) & value > 0, ]
}

read_series <- function(data) {
  indices <- lapply(seq_along(data$obsI), function(i) series(data$obsI[[i]], data$timeI[[i]], data$stdevfacI[[i]]))
  list(catch = series(data$obsC, data$timeC, data$stdevfacC, data[["dtc"]]),
       effort = series(data$obsE, data$timeE, data$stdevfacE, data[["dte"]]), indices = Filter(nrow, indices))
}

# The quadratic B-splines of the first three quarters, by grid point.
season <- function(grid) {
  apart <- abs(outer(4 * h * floor(grid %% 1 / h + ROUNDING), 1:3 - 0.5, "-"))
  D <- pmin(apart, 4 - apart)
  ifelse(D <= 0.5, 0.75 - D^2, pmax(1.5 - D, 0)^2 / 2)
}

# The template's data, and the grid point and time that count as the last.
lay_out <- function(stock) {
  catch <- stock$catch
  effort <- stock$effort
  column <- function(name) as.numeric(unlist(lapply(stock$indices, `[[`, name)))
  ends <- c(catch$time + catch$d, effort$time + effort$d)
  origin <- min(catch$time, effort$time, column("time"))
  end <- max(ends, column("time"))
  cell <- function(time) floor((time - origin) / h + ROUNDING)
  nearest <- function(time) ceiling((time - origin) / h - 0.5 - ROUNDING)
  before <- function(time) ceiling((time - origin) / h - ROUNDING)
  grid <- origin + h * 0:cell(ceiling(end) + 1)
  # As in SPiCT, a catch lasts until the next one that is kept.
  catch_ends <- c(catch$time[-1], min(tail(catch$time + catch$d, 1), origin + h * nearest(ceiling(end))))
  last <- cell(max(ends - h, column("time"))) + 1
  list(last = last, last_time = grid[last], data = list(
    h = h, guard = 1e-8 * (grid - h >= end - ROUNDING),
    log_C = log(catch$value), w_C = catch$w, first_C = cell(catch$time),
    steps_C = before(catch_ends) - before(catch$time),
    log_E = log(effort$value), w_E = effort$w, first_E = cell(effort$time),
    steps_E = before(effort$time + effort$d) - before(effort$time),
    log_I = log(column("value")), w_I = column("w"), point_I = nearest(column("time")),
    series_I = rep(seq_along(stock$indices) - 1, vapply(stock$indices, nrow, 0L)),
    spline = if (any(catch$d <= 0.25)) season(grid) else matrix(0, length(grid), 0)))
}

# At n = 2, r = 4 m / K. qf starts where the mean effort gives the first F.
start_values <- function(stock, data) {
  K <- 4 * max(stock$catch$value)
  m <- mean(stock$catch$value / stock$catch$d)
  F <- 4 * m / K / 5
  count <- length(stock$indices)
  sd <- log(0.2)
  list(logm = log(m), logK = log(K), logq = if (count) rep(log(max(stock$indices[[1]]$value) / K), count) else numeric(0),
       logqf = if (nrow(stock$effort)) log(F / mean(stock$effort$value / stock$effort$d)) else 0,
       logn = log(2), logsdb = sd, logsdf = sd, logsdi = rep(sd, max(count, 1)), logsde = sd, logsdc = sd,
       logphi = rep(0, ncol(data$spline)), x = rep(log(K / 2), length(data$guard)), f = rep(log(F), length(data$guard)))
}

fit_once <- function(stock, data) {
  start <- start_values(stock, data)
  fixed <- c(if (!nrow(stock$effort)) c("logqf", "logsde"), if (!length(stock$indices)) "logsdi")
  map <- sapply(fixed, function(name) factor(NA), simplify = FALSE)
  timed <- function(work) sum(system.time(work, gcFirst = FALSE)[1:2])
  seconds <- c(
    MakeADFun = timed(model <- MakeADFun(data, start, map, random = c("x", "f"), DLL = "model", silent = TRUE)),
    nlminb = timed(best <- nlminb(model$par, model$fn, model$gr, control = list(eval.max = 1e4, iter.max = 1e4))),
    # A failure here still leaves the optimum to report. Nothing needs the covariances among the trajectories.
    sdreport = timed(errors <- try(sdreport(model, best$par, getReportCovariance = FALSE), silent = TRUE)))
  list(best = best, errors = errors, seconds = c(seconds, total = sum(seconds)))
}

# Parameters by name. Those of the indices and the season are lists even if there is one.
by_name <- function(values, names) {
  groups <- split(unname(values), factor(names, unique(names)))
  Map(function(each, name) if (name %in% c("logq", "logsdi", "logphi")) I(each) else each, groups, names(groups))
}

with_errors <- function(errors, layout) {
  reported <- function(name, at) {
    at <- which(names(errors$value) == name)[at]
    list(estimate = exp(errors$value[[at]]), log_se = errors$sd[[at]])
  }
  points <- function(name) lapply(c(Bmsy = 1, Fmsy = 2, MSY = 3), reported, name = name)
  list(pdHess = errors$pdHess, largest_gradient = max(abs(errors$gradient.fixed)),
       se = by_name(sqrt(diag(errors$cov.fixed)), names(errors$par.fixed)),
       deterministic = points("deterministic"), stochastic = points("stochastic"),
       last = list(time = layout$last_time, B_Bmsy = reported("B_Bmsy", layout$last),
                   F_Fmsy = reported("F_Fmsy", layout$last)))
}

fit <- function(case, repeats) {
  stock <- read_series(case$data)
  layout <- lay_out(stock)
  seconds <- NULL
  for (each in seq_len(repeats)) seconds <- rbind(seconds, (run <- fit_once(stock, layout$data))$seconds)
  best <- run$best
  c(list(objective = best$objective, convergence = best$convergence, message = best$message,
         iterations = best$iterations, points = length(layout$data$guard), estimates = by_name(best$par, names(best$par))),
    if (inherits(run$errors, "try-error")) list(pdHess = FALSE) else with_errors(run$errors, layout),
    list(seconds = as.list(apply(seconds, 2, median))))
}

arguments <- commandArgs(TRUE)
repeats <- suppressWarnings(as.integer(c(arguments[-1], 1)[1]))
if (!length(arguments) || !isTRUE(repeats >= 1))
  stop("Got the arguments '", paste(arguments, collapse = " "), "'. Usage: fit.R CASES.json [REPEATS, 1 or more]")
cases <- read_json(arguments[1])
load_template()
for (case in if (is.null(names(cases))) cases else list(cases)) {
  found <- tryCatch(suppressWarnings(fit(case, repeats)), error = function(e) list(error = conditionMessage(e)))
  cat(toJSON(c(case[names(case) == "name"], found), auto_unbox = TRUE, digits = NA, na = "null"), "\n", sep = "")
}

# f at each entry. Its last arguments are the parameters.
evaluate <- function(f, ...) {
  given <- list(...)
  n <- if (min(lengths(given)) == 0) 0 else max(lengths(given))
  value <- recycled(f, n, given)
  shape <- attributes(given[[match(n, lengths(given))]])
  attributes(value) <- shape[names(shape) %in% c("dim", "dimnames", "names")]
  value
}


# n draws. A sampler's `key` has an entry for each.
draw <- function(f, n, ...) {
  if (length(n) != 1) n <- length(n)
  if (!is.numeric(n) || !is.finite(n) || n < 0) stop("invalid number of draws", call. = FALSE)
  recycled(f, floor(n), list(seq_len(n), ...))
}


one_by_one <- function(f) function(...) mapply(f, ...)


# R's rules: arguments are recycled, NA stays NA, and a new NaN comes with a warning.
recycled <- function(f, n, given) {
  if (!all(vapply(given, function(v) is.numeric(v) || is.logical(v), TRUE))) {
    stop("non-numeric argument to a distribution's function", call. = FALSE)
  }
  if (n == 0) return(numeric(0))
  given <- lapply(given, function(v) if (length(v) == 1) as.double(v) else rep_len(as.double(v), n))
  is_missing <- rep_len(Reduce(`|`, lapply(given, is.na)), n)
  parameters <- given[length(given) - rev(seq_along(formals(.is_valid))) + 1]
  # A case that is not chosen may be NaN, so only the result is warned of.
  value <- withCallingHandlers(
    rep_len(do.call(only, c(list(!is_missing & do.call(.is_valid, parameters) > 0, f), given)), n),
    warning = function(w) {
      is_expected <- conditionMessage(w) %in% gettext(c("NaNs produced", "NAs produced"), domain = "R") ||
        conditionMessage(w) %in% gettext(c("NaNs produced", "NAs produced"), domain = "stats")
      if (is_expected) invokeRestart("muffleWarning")
    }
  )
  value[is.na(value)] <- NaN
  value[rep_len(Reduce(`|`, lapply(given, function(v) is.na(v) & !is.nan(v))), n)] <- NA
  if (anyNA(value[!is_missing])) {
    warning("NaNs produced: outside the domain, or where no accurate value was found", call. = FALSE)
  }
  value
}


holds <- function(test) !is.na(test) & test


# Like ifelse, but a case that no entry takes is not worked out.
pick <- function(test, yes, no) {
  test <- holds(test)
  if (all(test)) yes else if (any(test)) ifelse(test, yes, no) else no
}


# f for the entries where the test holds, and NaN elsewhere.
only <- function(test, f, ...) {
  test <- holds(test)
  if (all(test)) return(f(...))
  value <- rep(NaN, length(test))
  if (any(test)) value[test] <- do.call(f, lapply(list(...), function(v) if (length(v) > 1) v[test] else v))
  value
}


# Marks a value that only steers a search.
probe <- function(f, ...) f(...)


power <- function(base, exponent) base^exponent


erf <- function(z) pick(abs(z) < 1e-9, 2 / sqrt(pi) * z, sign(z) * stats::pgamma(z * z, 0.5))


erfc <- function(z) 2 * stats::pnorm(-z * sqrt(2))


log_ndtr <- function(z) stats::pnorm(z, log.p = TRUE)


log_gamma_p <- function(a, y) pick(a == 0, 0, stats::pgamma(y, a, log.p = TRUE))


log_gamma_q <- function(a, y) pick(a == 0, -Inf, stats::pgamma(y, a, lower.tail = FALSE, log.p = TRUE))


random_uniform <- function(key) stats::runif(length(key))


random_standard_exponential <- function(key) stats::rexp(length(key))


random_standard_normal <- function(key) stats::rnorm(length(key))


random_standard_gamma <- function(key, shape) stats::rgamma(length(key), shape)


random_beta <- function(key, a, b) stats::rbeta(length(key), a, b)


draw_poisson <- function(key, mean) pick(mean == Inf, Inf, as.double(stats::rpois(length(key), mean)))


draw_binomial <- function(key, trials, chance) {
  pick(trials == Inf, Inf, as.double(stats::rbinom(length(key), trials, chance)))
}

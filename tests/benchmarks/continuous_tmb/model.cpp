// The continuous-time production model of Pedersen and Berg (2017), with SPiCT's default priors, as
// ../shared/CONTINUOUS.md defines it. fit.R lays out the grid; positions on it count from 0.
#include <TMB.hpp>

// The log of the sum of `rate` · h over each interval's steps.
template <class Type>
vector<Type> log_totals(const vector<Type> &rate, const vector<int> &first, const vector<int> &steps, Type h) {
  vector<Type> totals(first.size());
  for (int j = 0; j < first.size(); j++) totals(j) = log(rate.segment(first(j), steps(j)).sum() * h);
  return totals;
}

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_SCALAR(h);
  DATA_VECTOR(log_C); DATA_VECTOR(w_C); DATA_IVECTOR(first_C); DATA_IVECTOR(steps_C);
  DATA_VECTOR(log_E); DATA_VECTOR(w_E); DATA_IVECTOR(first_E); DATA_IVECTOR(steps_E);
  DATA_VECTOR(log_I); DATA_VECTOR(w_I); DATA_IVECTOR(point_I); DATA_IVECTOR(series_I);
  DATA_VECTOR(guard);  // ε z[k]
  DATA_MATRIX(spline);  // By grid point and quarter; no columns without a season.
  PARAMETER(logm); PARAMETER(logK); PARAMETER_VECTOR(logq); PARAMETER(logqf); PARAMETER(logn);
  PARAMETER(logsdb); PARAMETER(logsdf); PARAMETER_VECTOR(logsdi); PARAMETER(logsde); PARAMETER(logsdc);
  PARAMETER_VECTOR(logphi);
  PARAMETER_VECTOR(x); PARAMETER_VECTOR(f);

  const double epsilon = 1e-8;
  Type n = exp(logn), sdb = exp(logsdb), variance = sdb * sdb;
  Type log_Bd = logK - logn / (n - 1), Fd = exp(logm - log_Bd), growth = n * Fd / (n - 1);
  vector<Type> s(x.size());
  s.setZero();
  if (logphi.size()) s = spline * logphi;
  vector<Type> F = exp(f + s);

  Type nll = 0, step_b = sdb * sqrt(h), step_f = exp(logsdf) * sqrt(h);
  for (int k = 0; k + 1 < x.size(); k++) {
    Type drift = growth * (1 - exp((n - 1) * (x(k) - logK))) - F(k) - variance / 2;
    Type walk = guard(k + 1) > 0 ? log((1 + epsilon) * exp(f(k)) + guard(k + 1)) : f(k) + log1p(epsilon);
    nll -= dnorm(x(k + 1), x(k) + h * drift, step_b, true) + dnorm(f(k + 1), walk, step_f, true);
  }

  vector<Type> catches = log_totals<Type>(exp(f + s + x), first_C, steps_C, h);
  vector<Type> efforts = log_totals<Type>(F, first_E, steps_E, h), sdi = exp(logsdi);
  Type sdc = exp(logsdc), sde = exp(logsde);
  for (int j = 0; j < log_C.size(); j++) nll -= dnorm(log_C(j), catches(j), w_C(j) * sdc, true);
  for (int j = 0; j < log_E.size(); j++) nll -= dnorm(log_E(j), efforts(j) - logqf, w_E(j) * sde, true);
  for (int j = 0; j < log_I.size(); j++)
    nll -= dnorm(log_I(j), logq(series_I(j)) + x(point_I(j)), w_I(j) * sdi(series_I(j)), true);

  nll -= dnorm(logn, Type(log(2.0)), Type(2), true) + dnorm(logsdc - logsdf, Type(0), Type(2), true);
  for (int i = 0; i < logsdi.size(); i++) nll -= dnorm(logsdi(i) - logsdb, Type(0), Type(2), true);
  nll -= dnorm(x(0) - logK, Type(-0.2234), Type(10), true) + dnorm(f(0), Type(-0.2234), Type(10), true);
  nll -= dnorm(logsde, Type(-0.9162907), Type(10), true);

  // The stochastic reference points are those of Bordet and Rivest (2014).
  Type gap = 2 - Fd;
  vector<Type> deterministic(3), stochastic(3);
  deterministic << log_Bd, log(Fd), logm;
  stochastic << log_Bd + log(1 - (1 + Fd * (n - 2) / 2) * variance / (Fd * gap * gap)),
      log(Fd - (n - 1) * (1 - Fd) * variance / (gap * gap)), logm + log(1 - n * variance / (2 * Fd * gap));
  vector<Type> B_Bmsy = x - stochastic(0), F_Fmsy = f + (log(exp(s).mean()) - stochastic(1));
  ADREPORT(deterministic); ADREPORT(stochastic); ADREPORT(B_Bmsy); ADREPORT(F_Fmsy);
  return nll;
}

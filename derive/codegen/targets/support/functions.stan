// The same number, but no gradient passes through it: it is rebuilt from whole numbers.
real detached(real z) {
  if (is_nan(z)) return not_a_number();
  if (is_inf(z)) return z > 0 ? positive_infinity() : negative_infinity();
  if (z == 0) return 0;
  real unit = exp2(fmax(floor(log2(abs(z))) - 54, -1074));
  return floor(z / unit) * unit;
}


// Unlike fmin and fmax, these two keep a NaN.
real minimum(real a, real b) {
  return a < b || is_nan(a) ? a : b;
}


real maximum(real a, real b) {
  return a > b || is_nan(a) ? a : b;
}


// A whole number as an int. Stan converts only data.
int as_int(real z) {
  if (!(abs(z) < 2147483647)) reject("the draw ", z, " is beyond Stan's integers");
  int found = 0;
  int bit = 1073741824;
  while (bit > 0) {
    if (found + bit <= abs(z)) found += bit;
    bit = bit %/% 2;
  }
  return z < 0 ? -found : found;
}

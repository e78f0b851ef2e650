/* Some rows of T(k), the Chebyshev polynomials of 2·B − 1 applied to `field`, for k from 0 to
   `degree`. B is the inverse of the factored band, times its diagonal. A field that is NULL is one
   of ones. With the coefficients of a `series`, the field is replaced by the sum of that series.

   The recurrence T(k+1) = 4·B·T(k) − 2·T(k) − T(k−1) runs on the sums S(k) = T(k) + T(k−1). */
void chebyshev_moments(Band *b, int degree, int count, const intptr_t *rows, double *moments,
                       double *field, const double *series)
{
    const int size = b->size;
    double *term = b->work, *sum = b->work + size, *vector = b->vector;
    const double *mass = b->diagonal;
    for (int i = 0; i < size; i++)
        term[i] = field ? field[i] : 1, sum[i] = 0;
    for (int k = 0;; k++) {
        for (int n = 0; n < count; n++)
            *moments++ = term[rows[n]];
        for (int i = 0; series && i < size; i++)
            field[i] = (k ? field[i] : 0) + series[k] * term[i];
        if (k == degree)
            return;
        for (int i = 0; i < size; i++)
            vector[i] = (k ? 4 : 2) * mass[i] * term[i];
        band_solve(b);
        for (int i = 0; i < size; i++) {
            sum[i] = vector[i] - sum[i];
            term[i] = sum[i] - term[i];
        }
    }
}

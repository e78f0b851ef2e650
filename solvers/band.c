/* L·D·Lᵀ factorization and solve for a narrow symmetric band.

   At these sizes (tens of diagonals) LAPACK spends most of its time calling BLAS once per column.
   These loops keep a column in registers instead, and skip the zeros outside the envelope.

   Entry (i, j), i ≥ j, is band[j * stride + i - j]. Each column ends in at least PAD zeros, and
   vectors have PAD spare entries, so that loops may run on in whole blocks. first[i] is the first
   column with an entry in row i or below; length[j] is the length of column j. */

#include <string.h>

#define PAD 16

#if defined(__x86_64__) && defined(__GLIBC__) && defined(__has_attribute)
#if __has_attribute(target_clones)
#define VECTORIZED __attribute__((target_clones("fma", "default")))
#endif
#endif
#ifndef VECTORIZED
#define VECTORIZED
#endif

typedef double quad __attribute__((vector_size(32), aligned(8), may_alias));

/* band = a·parts[0] + b·parts[1] + c·parts[2], each part holding `count` entries. */
void band_fill(int size, int stride, double *band, int count, const int *places,
               const double *parts, double a, double b, double c)
{
    memset(band, 0, sizeof(double) * size * stride);
    for (int k = 0; k < count; k++)
        band[places[k]] = a * parts[k] + b * parts[count + k] + c * parts[2 * count + k];
}

/* Leaves L below the diagonal and D in `pivots`. Returns 0, or 1 + the row that is not positive.
   `work` has `size` entries. */
VECTORIZED int band_factor(int size, int stride, double *band, const int *first,
                           const int *length, double *pivots, double *work)
{
    for (int j = 0; j < size; j++) {
        double *column = band + (long)j * stride, inverse = 0;
        for (int k = first[j]; k < j; k++)
            work[k] = band[(long)k * stride + j - k] * pivots[k];
        for (int i = 0; i < length[j]; i += PAD) {
            quad *block = (quad *)(column + i);
            quad a = block[0], b = block[1], c = block[2], d = block[3];
            for (int k = first[j + i]; k < j; k++) {
                const quad *earlier = (const quad *)(band + (long)k * stride + j + i - k);
                a -= work[k] * earlier[0];
                b -= work[k] * earlier[1];
                c -= work[k] * earlier[2];
                d -= work[k] * earlier[3];
            }
            if (i == 0) {
                if (!(a[0] > 0))
                    return j + 1;
                pivots[j] = a[0];
                inverse = 1 / a[0];
            }
            block[0] = a * inverse;
            block[1] = b * inverse;
            block[2] = c * inverse;
            block[3] = d * inverse;
        }
    }
    return 0;
}

/* Replaces x by the solution. */
VECTORIZED void band_solve(int size, int stride, const double *band, const int *length,
                           const double *pivots, double *x)
{
    for (int j = 0; j < size; j++) {
        const double *column = band + (long)j * stride, value = x[j];
        for (int i = 1; i < length[j]; i += 4)
            *(quad *)(x + j + i) -= value * *(const quad *)(column + i);
        x[j] = value / pivots[j];
    }
    for (int j = size - 1; j >= 0; j--) {
        const double *column = band + (long)j * stride;
        /* The entries that were just written are read singly, which avoids a stall. */
        quad far = {0, 0, 0, 0};
        for (int i = 5; i < length[j]; i += 4)
            far += *(const quad *)(column + i) * *(const quad *)(x + j + i);
        double rest = x[j] - ((far[0] + far[1]) + (far[2] + far[3]));
        for (int i = 4; i > 0; i--)
            rest -= column[i] * x[j + i];
        x[j] = rest;
    }
}

/* y = A·x for a matrix in compressed rows. */
VECTORIZED void csr_multiply(int size, const int *starts, const int *columns,
                             const double *entries, const double *x, double *y)
{
    for (int i = 0; i < size; i++) {
        double sum = 0;
        for (int k = starts[i]; k < starts[i + 1]; k++)
            sum += entries[k] * x[columns[k]];
        y[i] = sum;
    }
}

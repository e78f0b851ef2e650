/* L·D·Lᵀ factorization and solve for a narrow symmetric band.

   At these sizes (tens of diagonals) LAPACK spends most of its time calling BLAS once per column.
   These loops work on several columns in registers, and skip the zeros outside the envelope.

   Entry (i, j), i ≥ j, is band[j * stride + i - j]. The size is a multiple of 4, each column ends
   in 7 zeros and 3 places of scratch, and vectors have spare entries, so loops may run on in whole
   blocks. They are aligned, as the stride is a multiple of 4, plus 1.
   first[i] is the first column with an entry in row i or below; end[j] is past the last row of
   column j. */

#include <string.h>

#if defined(__x86_64__) && defined(__GLIBC__) && defined(__has_attribute)
#if __has_attribute(target_clones)
#define VECTORIZED __attribute__((target_clones("fma", "default")))
#endif
#endif
#ifndef VECTORIZED
#define VECTORIZED
#endif

typedef double quad __attribute__((vector_size(32), aligned(8), may_alias));

/* Column j, indexed by row. */
#define COLUMN(j) (band + (long)(j) * (stride - 1))
#define QUAD(pointer) (*(quad *)(pointer))
#define EACH(n, count) _Pragma("GCC unroll 4") for (int n = 0; n < count; n++)
#define SUM(q) (((q)[0] + (q)[1]) + ((q)[2] + (q)[3]))

/* band = diag(mass) + a·parts[0] + b·parts[1], each part holding `count` entries. */
void band_fill(int size, int stride, double *band, const double *mass, int count,
               const int *places, const double *parts, double a, double b)
{
    memset(band, 0, sizeof(double) * size * stride);
    for (int k = 0; k < count; k++)
        band[places[k]] = a * parts[k] + b * parts[count + k];
    for (int j = 0; j < size; j++)
        COLUMN(j)[j] += mass[j];
}

/* Leaves L below the diagonal and D in `pivots`, in tiles of four columns and eight rows.
   Returns 1 if a pivot is not positive. `work` has 4·size entries. */
VECTORIZED static int factor(int size, int stride, double *band, const int *first, const int *end,
                             double *pivots, double *work)
{
    for (int j = 0; j < size; j += 4) {
        double scale[4] = {0};
        quad link[4] = {{0}}; /* the columns of L within the diagonal block */
        for (int k = first[j]; k < j; k++)
            QUAD(work + 4 * k) = QUAD(COLUMN(k) + j) * pivots[k];
        for (int i = j; i < end[j + 3]; i += 8) {
            quad tile[4][2];
            EACH(c, 4) EACH(r, 2) tile[c][r] = QUAD(COLUMN(j + c) + i + 4 * r);
            for (int k = first[i]; k < j; k++)
                EACH(c, 4) EACH(r, 2) tile[c][r] -= work[4 * k + c] * QUAD(COLUMN(k) + i + 4 * r);
            EACH(c, 4) {
                EACH(k, c) EACH(r, 2) tile[c][r] -= link[k][c] * tile[k][r];
                if (i == j) {
                    if (!((pivots[j + c] = tile[c][0][c]) > 0))
                        return 1;
                    scale[c] = 1 / tile[c][0][c];
                    link[c] = tile[c][0] * scale[c];
                }
                EACH(r, 2) QUAD(COLUMN(j + c) + i + 4 * r) = tile[c][r] * scale[c];
            }
        }
    }
    return 0;
}

/* Replaces x by the solution, four columns at a time. */
VECTORIZED static void solve(int size, int stride, double *band, const int *end,
                             const double *pivots, double *x)
{
    for (int j = 0; j < size; j += 4) {
        double *p = COLUMN(j), *q = COLUMN(j + 1), *r = COLUMN(j + 2), *s = COLUMN(j + 3);
        const double a = x[j], b = x[j + 1] - a * p[j + 1];
        const double c = x[j + 2] - a * p[j + 2] - b * q[j + 2];
        const double d = x[j + 3] - a * p[j + 3] - b * q[j + 3] - c * r[j + 3];
        for (int i = j + 4; i < end[j + 3]; i += 4)
            QUAD(x + i) = QUAD(x + i) - a * QUAD(p + i) - b * QUAD(q + i) - c * QUAD(r + i)
                          - d * QUAD(s + i);
        QUAD(x + j) = (quad){a, b, c, d} / QUAD(pivots + j);
    }
    for (int j = size - 4; j >= 0; j -= 4) {
        double *p = COLUMN(j), *q = COLUMN(j + 1), *r = COLUMN(j + 2), *s = COLUMN(j + 3);
        quad u = {0, 0, 0, 0}, v = u, w = u, z = u;
        for (int i = (end[j + 3] - 1) & ~3; i > j; i -= 4) {
            const quad known = QUAD(x + i);
            u += known * QUAD(p + i), v += known * QUAD(q + i);
            w += known * QUAD(r + i), z += known * QUAD(s + i);
        }
        const double d = x[j + 3] - SUM(z), c = x[j + 2] - SUM(w) - d * r[j + 3];
        const double b = x[j + 1] - SUM(v) - d * q[j + 3] - c * q[j + 2];
        const double a = x[j] - SUM(u) - d * p[j + 3] - c * p[j + 2] - b * p[j + 1];
        QUAD(x + j) = (quad){a, b, c, d};
    }
}

/* Clang 14 does not export a function that has clones under its own name. */

int band_factor(int size, int stride, double *band, const int *first, const int *end,
                double *pivots, double *work)
{
    return factor(size, stride, band, first, end, pivots, work);
}

void band_solve(int size, int stride, double *band, const int *end, const double *pivots, double *x)
{
    solve(size, stride, band, end, pivots, x);
}

/* L·D·Lᵀ factorization and solve for a narrow symmetric band.

   At these sizes (tens of diagonals) LAPACK spends most of its time calling BLAS once per column.
   These loops work on several columns in registers, and skip the zeros outside the envelope.

   Entry (i, j), i ≥ j, is band[j * stride + i - j]. The size is a multiple of 4, each column ends
   in 15 zeros and 3 places of scratch, and vectors have spare entries, so loops may run on in whole
   blocks. They are aligned, as the stride is a multiple of 4, plus 1.
   first[i] is the first column with an entry in the four rows from i on, where i is a multiple
   of 4. end[j] is past the last row of column j, or of any earlier one. */

typedef double octet __attribute__((vector_size(64), aligned(8), may_alias));

/* Column j, indexed by row. */
#define COLUMN(j) (band + (long)(j) * (stride - 1))
#define EACH(n, count) _Pragma("GCC unroll 4") for (int n = 0; n < count; n++)
#define SUM(q) (((q)[0] + (q)[1]) + ((q)[2] + (q)[3]))

/* Some columns of band = diagonal + whole·parts[0] + strip·parts[1]. */
static void fill(const Band *b, double whole, double strip, int from, int to)
{
    const int stride = b->stride, *rows = b->rows, *columns = b->columns;
    const double *first = b->parts[0], *second = b->parts[1];
    double *band = b->band;
    memset(COLUMN(from) + from, 0, sizeof(double) * (to - from) * stride);
    for (int k = b->starts[from]; k < b->starts[to]; k++)
        COLUMN(columns[k])[rows[k]] = whole * first[k] + strip * second[k];
    for (int j = from; j < to; j++)
        COLUMN(j)[j] += b->diagonal[j];
}

#define TILE_VECTOR quad
#define FACTOR VECTORIZED static int factor_in_quads
#include "band_factor.c"

#ifdef WIDE
#define NARROW_STRIDE 33 /* up to which the taller tiles would hold mostly zeros */
#define TILE_VECTOR octet
#define FACTOR WIDE static int factor_in_octets
#include "band_factor.c"
#endif

/* Leaves L below the diagonal and D in `pivots`. The columns before `from` must be factored
   already. Returns 1 if a pivot is not positive. */
static int factor(const Band *b, int from, int to)
{
#ifdef WIDE
    if (b->stride > NARROW_STRIDE && __builtin_cpu_supports("avx512f"))
        return factor_in_octets(b, from, to);
#endif
    return factor_in_quads(b, from, to);
}

/* Solves L·D·y = vector in some rows, four columns at a time. The earlier ones must be solved. */
VECTORIZED static void forward(const Band *matrix, int from, int to)
{
    const int stride = matrix->stride, *end = matrix->end;
    double *band = matrix->band, *pivots = matrix->pivots, *x = matrix->vector;
    for (int j = from; j < to; j += 4) {
        double *p = COLUMN(j), *q = COLUMN(j + 1), *r = COLUMN(j + 2), *s = COLUMN(j + 3);
        const double a = x[j], b = x[j + 1] - a * p[j + 1];
        const double c = x[j + 2] - a * p[j + 2] - b * q[j + 2];
        const double d = x[j + 3] - a * p[j + 3] - b * q[j + 3] - c * r[j + 3];
        for (int i = j + 4; i < end[j + 3]; i += 4)
            QUAD(x + i) = QUAD(x + i) - a * QUAD(p + i) - b * QUAD(q + i) - c * QUAD(r + i)
                          - d * QUAD(s + i);
        QUAD(x + j) = (quad){a, b, c, d} / QUAD(pivots + j);
    }
}

/* Solves Lᵀ·x = y in the first `size` rows. The later ones of the vector are taken as known. */
VECTORIZED static void backward(const Band *matrix, int size)
{
    const int stride = matrix->stride, *end = matrix->end;
    double *band = matrix->band, *x = matrix->vector;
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

/* A solve reads up to the end of a block of four, where one that failed may have left NaN. */
static void clear_from(const Band *b, int row)
{
    memset(b->vector + row, 0, sizeof(double) * 4);
}

int band_factor(Band *b, double whole, double strip, const Fixed *fixed)
{
    fill(b, whole, strip, 0, b->padded);
    for (int k = 0; k < fixed->count; k++)
        b->band[fixed->rows[k] * b->stride] *= 1 + fixed->penalties[k];
    clear_from(b, b->size);
    return factor(b, 0, b->padded);
}

void band_solve(Band *b)
{
    forward(b, 0, b->padded);
    backward(b, b->padded);
}

/* L·D·Lᵀ factorization and solve for a narrow symmetric band.

   At these sizes (tens of diagonals) LAPACK spends most of its time calling BLAS once per column.
   These loops work on several columns in registers, and skip the zeros outside the envelope.

   Entry (i, j), i ≥ j, is band[j * stride + i - j]. The size is a multiple of 4, each column ends
   in 7 zeros and 3 places of scratch, and vectors have spare entries, so loops may run on in whole
   blocks. They are aligned, as the stride is a multiple of 4, plus 1.
   first[i] is the first column with an entry in the four rows from i on, where i is a multiple
   of 4. end[j] is past the last row of column j, or of any earlier one. */

typedef double quad __attribute__((vector_size(32), aligned(8), may_alias));

/* Column j, indexed by row. */
#define COLUMN(j) (band + (long)(j) * (stride - 1))
#define QUAD(pointer) (*(quad *)(pointer))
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

/* Leaves L below the diagonal and D in `pivots`, in tiles of four columns and eight rows. The
   columns before `from` must be factored already. Returns 1 if a pivot is not positive. */
VECTORIZED static int factor(const Band *b, int from, int to)
{
    const int stride = b->stride, *first = b->first, *end = b->end;
    double *band = b->band, *pivots = b->pivots, *work = b->work;
    for (int j = from; j < to; j += 4) {
        double scale[4] = {0};
        quad link[4] = {{0}}; /* the columns of L within the diagonal block */
        for (int k = first[j]; k < j; k++)
            QUAD(work + 4 * k) = QUAD(COLUMN(k) + j) * pivots[k];
        for (int i = j; i < end[j + 3]; i += 8) {
            quad tile[4][2];
            EACH(c, 4) EACH(r, 2) tile[c][r] = QUAD(COLUMN(j + c) + i + 4 * r);
            const int leftmost = first[i] < first[i + 4] ? first[i] : first[i + 4];
            for (int k = leftmost > first[j] ? leftmost : first[j]; k < j; k++)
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

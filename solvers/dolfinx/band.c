/* L·U factorization and solve for a band that is not symmetric. Like PETSc's, it does not pivot.

   Entry (i, j) is entries[j * stride + i]. The size and the stride are multiples of 4, so the loops
   take four rows and four columns at once. The factors hold the reciprocals of the pivots. */

#define COLUMN(j) (b->entries + (long)(j) * b->stride)

static void band_clear(GeneralBand *b)
{
    for (int j = 0; j < b->size; j++) {
        const int first = b->first[j / 4];
        memset(COLUMN(j) + first, 0, sizeof(double) * (b->end[j / 4] - first));
    }
}

/* Applies the columns j to j + 3 of L to a later column, or to a right-hand side. */
static inline __attribute__((always_inline)) void eliminate(const GeneralBand *b, int j, double *x)
{
    const double *p = COLUMN(j), *q = COLUMN(j + 1), *r = COLUMN(j + 2), *s = COLUMN(j + 3);
    const double first = x[j], second = x[j + 1] - first * p[j + 1];
    const double third = x[j + 2] - first * p[j + 2] - second * q[j + 2];
    const double fourth = x[j + 3] - first * p[j + 3] - second * q[j + 3] - third * r[j + 3];
    for (int i = j + 4, end = b->end[j / 4]; i < end; i += 4)
        QUAD(x + i) = QUAD(x + i) - first * QUAD(p + i) - second * QUAD(q + i)
                      - third * QUAD(r + i) - fourth * QUAD(s + i);
    QUAD(x + j) = (quad){first, second, third, fourth};
}

VECTORIZED static int factor(const GeneralBand *b)
{
    for (int j = 0; j < b->size; j += 4) {
        const int end = b->end[j / 4];
        for (int k = j; k < j + 4; k++) {
            double *own = COLUMN(k);
            const double inverse = own[k] = 1 / own[k];
            if (!isfinite(inverse))
                return 1;
            for (int i = k + 1; i < j + 4; i++)
                own[i] *= inverse;
            for (int i = j + 4; i < end; i += 4)
                QUAD(own + i) *= inverse;
            for (int later = k + 1; later < j + 4; later++) {
                double *x = COLUMN(later);
                const double above = x[k];
                for (int i = k + 1; i < j + 4; i++)
                    x[i] -= above * own[i];
                for (int i = j + 4; i < end; i += 4)
                    QUAD(x + i) -= above * QUAD(own + i);
            }
        }
        for (int later = j + 4; later < end; later++)
            if (b->first[later / 4] <= j)
                eliminate(b, j, COLUMN(later));
    }
    return 0;
}

VECTORIZED static void solve(const GeneralBand *b)
{
    double *x = b->vector;
    for (int j = 0; j < b->size; j += 4)
        eliminate(b, j, x);
    for (int j = b->size - 4; j >= 0; j -= 4) {
        const double *p = COLUMN(j), *q = COLUMN(j + 1), *r = COLUMN(j + 2), *s = COLUMN(j + 3);
        const double fourth = x[j + 3] * s[j + 3];
        const double third = (x[j + 2] - fourth * s[j + 2]) * r[j + 2];
        const double second = (x[j + 1] - fourth * s[j + 1] - third * r[j + 1]) * q[j + 1];
        const double first = (x[j] - fourth * s[j] - third * r[j] - second * q[j]) * p[j];
        for (int i = j - 4, top = b->first[j / 4]; i >= top; i -= 4)
            QUAD(x + i) = QUAD(x + i) - fourth * QUAD(s + i) - third * QUAD(r + i)
                          - second * QUAD(q + i) - first * QUAD(p + i);
        QUAD(x + j) = (quad){first, second, third, fourth};
    }
}

/* Returns 1 if a pivot is 0, or is no number. */
int factor_lu(GeneralBand *b)
{
    return factor(b);
}

void solve_lu(GeneralBand *b)
{
    solve(b);
}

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

/* Applies the columns j to j + 3 of L to two later columns from `x` on, or to one vector. */
static inline __attribute__((always_inline)) void eliminate(const GeneralBand *b, int j, double *x,
                                                            const int count)
{
    const double *p = COLUMN(j), *q = COLUMN(j + 1), *r = COLUMN(j + 2), *s = COLUMN(j + 3);
    const long stride = b->stride;
    double above[2][4];
    for (int c = 0; c < count; c++) {
        double *own = x + c * stride + j, *u = above[c];
        u[0] = own[0];
        own[1] = u[1] = own[1] - u[0] * p[j + 1];
        own[2] = u[2] = own[2] - u[0] * p[j + 2] - u[1] * q[j + 2];
        own[3] = u[3] = own[3] - u[0] * p[j + 3] - u[1] * q[j + 3] - u[2] * r[j + 3];
    }
    for (int i = j + 4, end = b->end[j / 4]; i < end; i += 4) {
        const quad first = QUAD(p + i), second = QUAD(q + i);
        const quad third = QUAD(r + i), fourth = QUAD(s + i);
        for (int c = 0; c < count; c++) {
            const double *u = above[c];
            QUAD(x + c * stride + i) = QUAD(x + c * stride + i) - u[0] * first - u[1] * second
                                       - u[2] * third - u[3] * fourth;
        }
    }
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
        for (int later = j + 4; later < end; later += 2)
            if (b->first[later / 4] <= j)
                eliminate(b, j, COLUMN(later), 2);
    }
    return 0;
}

VECTORIZED static void solve(const GeneralBand *b)
{
    double *x = b->vector;
    for (int j = 0; j < b->size; j += 4)
        eliminate(b, j, x, 1);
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

/* The factorization of band.c, in tiles of four columns and two vectors of rows. That file includes
   this one for each TILE_VECTOR, with FACTOR as the head of the function. */

#define LANES (int)(sizeof(TILE_VECTOR) / sizeof(double))
#define ROWS(j, i, r) (*(TILE_VECTOR *)(COLUMN(j) + (i) + LANES * (r)))

FACTOR(const Band *b, int from, int to)
{
    const int stride = b->stride, *first = b->first, *end = b->end;
    double *band = b->band, *pivots = b->pivots, *work = b->work;
    for (int j = from; j < to; j += 4) {
        double scale[4] = {0};
        quad link[4] = {{0}}; /* the columns of L within the diagonal block */
        for (int k = first[j]; k < j; k++)
            QUAD(work + 4 * k) = QUAD(COLUMN(k) + j) * pivots[k];
        for (int i = j; i < end[j + 3]; i += 2 * LANES) {
            TILE_VECTOR tile[4][2];
            EACH(c, 4) EACH(r, 2) tile[c][r] = ROWS(j + c, i, r);
            int leftmost = j;
            EACH(n, LANES / 2) leftmost = first[i + 4 * n] < leftmost ? first[i + 4 * n] : leftmost;
            for (int k = leftmost > first[j] ? leftmost : first[j]; k < j; k++)
                EACH(c, 4) EACH(r, 2) tile[c][r] -= work[4 * k + c] * ROWS(k, i, r);
            EACH(c, 4) {
                EACH(k, c) EACH(r, 2) tile[c][r] -= link[k][c] * tile[k][r];
                if (i == j) {
                    const TILE_VECTOR top = tile[c][0];
                    if (!((pivots[j + c] = top[c]) > 0))
                        return 1;
                    scale[c] = 1 / top[c];
                    link[c] = (quad){top[0], top[1], top[2], top[3]} * scale[c];
                }
                EACH(r, 2) ROWS(j + c, i, r) = tile[c][r] * scale[c];
            }
        }
    }
    return 0;
}

#undef TILE_VECTOR
#undef FACTOR

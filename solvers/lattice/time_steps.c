/* The SDIRK steps of `discretization/deficits.py`, for a deck that has no repairs. */

/* The strip's stiffness times a field. `listed` has the numbers of its entries. */
static void strip_flux(const Band *b, int entries, const int *listed, const double *field,
                       double *flux)
{
    memset(flux, 0, sizeof(double) * b->size);
    for (int n = 0; n < entries; n++) {
        const int k = listed[n], row = b->rows[k], column = b->columns[k];
        flux[row] += b->parts[1][k] * field[column];
        if (row != column)
            flux[column] += b->parts[1][k] * field[row];
    }
}

/* `state` has three fields: 1 − u, and the strip's flux after the last step and the one before.
   If the fixed nodes move, each stage has its own row of penalties. `deficits` gets some `rows`
   after each step. Returns 1 if a matrix is not positive definite. */
int take_steps(Band *b, double gamma, int strip_entries, const int *strip, int count,
               const Step *steps, Fixed fixed, _Bool moves, double *state, int watched,
               const intptr_t *rows, double *deficits)
{
    const int size = b->size;
    double *last = state + size, *earlier = last + size, *vector = b->vector;
    const double *mass = b->diagonal;
    for (const Step *step = steps; step < steps + count; step++) {
        for (int stage = 0; stage < 2; stage++) {
            const double contrast = strip_entries ? step->factored[stage] - 1 : 0;
            if (step->factored[stage] && band_factor(b, step->size, step->size * contrast, &fixed))
                return 1;
            fixed.penalties += moves ? fixed.count : 0;
            const double boundary = step->boundary[stage];
            const double on_last = step->lags[stage][0], on_earlier = step->lags[stage][1];
            for (int i = 0; i < size; i++)
                vector[i] = mass[i] * (state[i] - boundary) - on_last * last[i]
                            - on_earlier * earlier[i];
            band_solve(b);
            /* The first stage leaves what the second starts from, and that one the new state. */
            const double reach = stage ? 1 : 1 / gamma - 1;
            for (int i = 0; i < size; i++)
                state[i] = (1 - reach) * state[i] + reach * (vector[i] + boundary);
        }
        for (int n = 0; n < watched; n++)
            *deficits++ = vector[rows[n]];
        if (strip_entries) {
            memcpy(earlier, last, sizeof(double) * size);
            strip_flux(b, strip_entries, strip, vector, last);
        }
    }
    return 0;
}

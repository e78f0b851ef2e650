/* Assembling a form by FFCx's kernels, as DOLFINx does. */

/* Older versions of FFCx have no last argument, and ignore it. */
typedef void Kernel(double *tensor, const double *coefficients, const double *constants,
                    const double *corners, const int *facet, const uint8_t *permutation, void *data);

static inline void gather(int count, const intptr_t *addresses, double *found)
{
    for (int k = 0; k < count; k++)
        found[k] = *(const double *)addresses[k];
}

/* Makes `tensor` the part of an integral's entity number `k`, and returns its cell's places. */
static inline const int *tabulate(const Form *form, const Integral *integral, int k,
                                  const double *constants, double *tensor, int entries)
{
    const long cell = integral->cells[k];
    const uint8_t permutation = 0;
    double coefficients[form->width + 1];
    gather(form->width, form->coefficients + cell * form->width, coefficients);
    memset(tensor, 0, sizeof(double) * entries);
    ((Kernel *)integral->kernel)(tensor, coefficients, constants,
                                 form->corners + cell * form->corner_size, integral->facets + k,
                                 &permutation, NULL);
    return form->places + cell * form->cell_size;
}

void assemble_vector(const Form *form, double *vector)
{
    const int size = form->cell_size;
    double constants[form->constant_count + 1], tensor[size];
    gather(form->constant_count, form->constants, constants);
    memset(vector, 0, sizeof(double) * form->size);
    for (int n = 0; n < form->integral_count; n++)
        for (int k = 0; k < form->integrals[n].count; k++) {
            const int *places = tabulate(form, form->integrals + n, k, constants, tensor, size);
            for (int i = 0; i < size; i++)
                vector[places[i]] += tensor[i];
        }
}

/* Adds a form to a band, which has one of `rows` for each place. If there are `factors`, each
   column is multiplied by its own. */
static void add_matrix(const Form *form, const double *factors, const int *rows, GeneralBand *b)
{
    const int size = form->cell_size, entries = size * size;
    double constants[form->constant_count + 1], tensor[entries + 1];
    gather(form->constant_count, form->constants, constants);
    for (int n = 0; n < form->integral_count; n++)
        for (int k = 0; k < form->integrals[n].count; k++) {
            const int *places = tabulate(form, form->integrals + n, k, constants, tensor, entries);
            int own[size];
            for (int i = 0; i < size; i++)
                own[i] = rows[places[i]];
            for (int j = 0; j < size; j++) {
                double *column = COLUMN(own[j]);
                const double factor = factors ? factors[places[j]] : 1;
                for (int i = 0; i < size; i++)
                    column[own[i]] += factor * tensor[i * size + j];
            }
        }
}

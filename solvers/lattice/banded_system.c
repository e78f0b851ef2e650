/* Quadratic elements on a line, and the products of two lines' matrices. */

/* Of a cell of length 1, times 3 and times 30. */
static const double CELL_STIFFNESS[3][3] = {{7, -8, 1}, {-8, 16, -8}, {1, -8, 7}};
static const double CELL_MASS[3][3] = {{4, 2, -1}, {2, 16, 2}, {-1, 2, 4}};

#define NODES(line) (2 * (line)->cells + 1)
#define PLACE(row, column) (5 * (row) + (column) - (row) + 2)

/* The first and the last node of a line that share a cell with a node. */
static int first_neighbour(int node)
{
    return node ? (node - 1) & ~1 : 0;
}

static int last_neighbour(int node, int cells)
{
    return node < 2 * cells ? (node + 2) & ~1 : node;
}

/* The entries of the lower half, column by column, with their places in the two lines. */
void lattice_pattern(int slow_cells, int fast_cells, int *rows, int *columns, int *slow_places,
                     int *fast_places)
{
    const int nodes = 2 * fast_cells + 1;
    for (int column = 0; column < (2 * slow_cells + 1) * nodes; column++) {
        const int slow = column / nodes, fast = column % nodes;
        for (int i = slow; i <= last_neighbour(slow, slow_cells); i++) {
            const int first = i == slow ? fast : first_neighbour(fast);
            for (int j = first; j <= last_neighbour(fast, fast_cells); j++) {
                *rows++ = i * nodes + j;
                *columns++ = column;
                *slow_places++ = PLACE(i, slow);
                *fast_places++ = PLACE(j, fast);
            }
        }
    }
}

/* With a weight on each cell, which is 1 if `weights` is NULL. */
void line_assemble(Line *line, const double *vertices, const double *weights)
{
    memset(line->stiffness, 0, sizeof(double) * 5 * NODES(line));
    memset(line->mass, 0, sizeof(double) * 5 * NODES(line));
    if (!line->cells)
        line->mass[PLACE(0, 0)] = vertices[1] - vertices[0];
    for (int cell = 0; cell < line->cells; cell++) {
        const double weight = weights ? weights[cell] : 1;
        const double length = vertices[cell + 1] - vertices[cell];
        const double conductance = weight / (3 * length), volume = weight * length / 30;
        for (int i = 0; i < 3; i++)
            for (int j = 0; j < 3; j++) {
                const int place = PLACE(2 * cell + i, 2 * cell + j);
                line->stiffness[place] += conductance * CELL_STIFFNESS[i][j];
                line->mass[place] += volume * CELL_MASS[i][j];
            }
    }
}

/* The sum of a row. That is Gauss-Lobatto quadrature, which keeps the order. */
static double lumped(const Line *line, int node)
{
    const double *row = line->mass + 5 * node;
    return row[0] + row[1] + row[2] + row[3] + row[4];
}

void lattice_mass(const Line *slow, const Line *fast, double *mass)
{
    for (int i = 0; i < NODES(slow); i++)
        for (int j = 0; j < NODES(fast); j++)
            *mass++ = lumped(slow, i) * lumped(fast, j);
}

void lattice_stiffness(const Line *slow, const Line *fast, int entries, double *stiffness)
{
    for (int k = 0; k < entries; k++) {
        const int s = slow->places[k], f = fast->places[k];
        stiffness[k] = slow->stiffness[s] * fast->mass[f] + slow->mass[s] * fast->stiffness[f];
    }
}

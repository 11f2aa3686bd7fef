#include "fec/ldpc_code.h"

#include "fec/code_tables.h"

static void add_circulant(struct ldpc_code *code, struct ldpc_layer *layer, int column, int shift)
{
    struct ldpc_circulant *circulants = code->circulants + layer->first;
    struct ldpc_circulant added = {.column = column, .shift = shift};

    for (int i = 0; i < layer->degree; i++)
        added.repeats |= circulants[i].column == column;
    circulants[layer->degree++] = added;
}

/* Address x sends place m of its column to check x + m q: lane x / q + m of layer x mod q. */
static void add_information(struct ldpc_code *code, const struct ldpc_table *table)
{
    const uint16_t *address = table->addresses;

    for (int column = 0; column < code->k / LDPC_LANES; column++) {
        int degree = column < table->heavy_rows ? table->heavy_degree : LDPC_LIGHT_DEGREE;

        for (int i = 0; i < degree; i++, address++)
            add_circulant(code, &code->layers[*address % code->q], column,
                          (LDPC_LANES - *address / code->q) % LDPC_LANES);
    }
}

/* Check j covers parity bits j - 1 and j. */
static void add_parity(struct ldpc_code *code)
{
    int first_column = code->k / LDPC_LANES;
    struct ldpc_layer *top = &code->layers[0];

    add_circulant(code, top, first_column + code->q - 1, LDPC_LANES - 1);
    code->circulants[top->degree - 1].gap = true;
    for (int a = 0; a < code->q; a++) {
        if (a > 0)
            add_circulant(code, &code->layers[a], first_column + a - 1, 0);
        add_circulant(code, &code->layers[a], first_column + a, 0);
    }
}

/* Gives each layer its share of the circulants. */
static void place_layers(struct ldpc_code *code, const struct ldpc_table *table)
{
    int light_rows = code->k / LDPC_LANES - table->heavy_rows;
    int addresses = table->heavy_rows * table->heavy_degree + light_rows * LDPC_LIGHT_DEGREE;
    int degrees[LDPC_MAX_LAYERS] = {0};

    for (int i = 0; i < addresses; i++)
        degrees[table->addresses[i] % code->q]++;
    for (int a = 0; a < code->q; a++) {
        code->layers[a].first = code->circulant_count;
        code->circulant_count += degrees[a] + LDPC_PARITY_DEGREE;
    }
}

void ldpc_code_init(struct ldpc_code *code, const struct code_size *size)
{
    const struct ldpc_table *table = ldpc_table_find(size);

    *code = (struct ldpc_code){
        .n = size->n, .k = size->k_ldpc, .q = (size->n - size->k_ldpc) / LDPC_LANES};
    place_layers(code, table);
    add_information(code, table);
    add_parity(code);
}

int ldpc_check_bits(const struct ldpc_code *code, int check, enum ldpc_order order,
                    int bits[LDPC_MAX_DEGREE])
{
    const struct ldpc_layer *layer = &code->layers[check % code->q];
    int lane = check / code->q, count = 0;

    for (int i = 0; i < layer->degree; i++) {
        const struct ldpc_circulant *circulant = &code->circulants[layer->first + i];
        int place = (lane + circulant->shift) % LDPC_LANES;
        int parity_column = circulant->column - code->k / LDPC_LANES;

        if (circulant->gap && lane == 0)
            continue;
        bits[count++] = order == LDPC_NATURAL && parity_column >= 0
                            ? code->k + code->q * place + parity_column
                            : circulant->column * LDPC_LANES + place;
    }
    return count;
}

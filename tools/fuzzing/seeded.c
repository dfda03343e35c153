/* Stands in for libFuzzer: `fuzz CASES FILE` tries seeded changes to a file, and prints how many were accepted. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

extern long accepted;
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* Half of the changes fall in the first eighth, which has the header. */
static size_t place_in(size_t size) { return (size_t)rand() % (rand() % 2 ? size : size / 8 + 1); }

int main(int count, char **arguments) {
    static uint8_t seed[1 << 20], changed[1 << 20];
    FILE *file = count == 3 ? fopen(arguments[2], "rb") : NULL;
    if (!file) return 2;
    const size_t size = fread(seed, 1, sizeof seed, file);
    fclose(file);
    for (int cases = atoi(arguments[1]); cases--;) {
        memcpy(changed, seed, size);
        for (int changes = 1 + rand() % 3; changes--;)
            changed[place_in(size)] = rand() % 2 ? (uint8_t)rand() : seed[place_in(size)];
        LLVMFuzzerTestOneInput(changed, rand() % 16 ? size : place_in(size));
    }
    return printf("%ld\n", accepted) < 0;
}

/* Prints the multiply-adds a second that one core reaches with AVX2 when nothing waits on memory: in floats, then int8. */
#include <immintrin.h>
#include <stdio.h>
#include <time.h>

enum { SUMS = 12, TURNS = 10000000 };

static double per_second(clock_t started, int lanes) {
    return (double)TURNS * SUMS * lanes * CLOCKS_PER_SEC / (clock() - started);
}

int main(void) {
    __m256 floats[SUMS] = {0}, x = _mm256_set1_ps(1e-3f);
    clock_t started = clock();
    for (int turn = 0; turn < TURNS; turn++) {
        for (int i = 0; i < SUMS; i++) {
            floats[i] = _mm256_fmadd_ps(x, x, floats[i]);
            __asm__ volatile("" : "+x"(floats[i])); /* keeps the compiler from doing the sum itself */
        }
    }
    printf("%g\n", per_second(started, 8));

    __m256i integers[SUMS] = {0}, codes = _mm256_set1_epi8(3), ones = _mm256_set1_epi16(1);
    started = clock();
    for (int turn = 0; turn < TURNS; turn++) {
        for (int i = 0; i < SUMS; i++) {
            __asm__ volatile("" : "+x"(codes));
            integers[i] = _mm256_add_epi32(integers[i], _mm256_madd_epi16(_mm256_maddubs_epi16(codes, codes), ones));
            __asm__ volatile("" : "+x"(integers[i]));
        }
    }
    printf("%g\n", per_second(started, 32));
}
